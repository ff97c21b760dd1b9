"""Whether the automatic choice of a scheme ever loses to "ssp-rk3"."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import solver
from meshing import BENCHMARKS, prepared

from .solution import QUIET, needed_time

SCHEMES = ("auto", "ssp-rk3")
# Of the clock, after the set-up.
SECONDS = 30
# Implicit steps are short at first, so a race that "auto" loses is run again, so many times as long.
LONGER = 5
# thin-span ends too soon to be timed.
FILES = [
    *sorted(solver.ROOT.glob("cases/*/*.toml")),
    *sorted(case for case in BENCHMARKS.glob("*.toml") if case.stem != "thin-span"),
]
CASES = sorted({case.stem for case in FILES})


@dataclass(frozen=True)
class Runner:
    output: Path
    process: subprocess.Popen[bytes]

    def is_under_way(self) -> bool:
        return (self.output / "history.csv").exists()

    def has_ended(self) -> bool:
        return os.waitid(os.P_PID, self.process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None

    def stop(self) -> solver.Result:
        """The result's seconds are processor time."""
        if not self.has_ended():
            os.kill(self.process.pid, signal.SIGTERM)
        usage = os.wait4(self.process.pid, 0)[2]
        result = solver.Result(self.output, usage.ru_utime + usage.ru_stime)
        if not (self.output / "summary.json").exists() or result.summary["status"] == "failed":
            raise solver.SolverError(1, f"the run in {self.output} failed")
        return result


def start(case: Path, directory: Path, scheme: str) -> Runner:
    output = Path(tempfile.mkdtemp(prefix=f"{case.stem}-{scheme}-", dir=directory))
    core = str(min(os.sched_getaffinity(0)))
    command = ["taskset", "--cpu-list", core, solver.program(), "run", str(case), "--output", str(output)]
    command += solver.overrides({**QUIET, "time.scheme": scheme})
    # Two jobs that start together would race to make one session directory.
    environment = os.environ | {"TMPDIR": tempfile.mkdtemp(dir=directory)}
    return Runner(output, subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment))


def race(case: Path, directory: Path, seconds: float) -> list[solver.Result]:
    """Both share one core, and aim for the case's own end. They are stopped if they take too long."""
    runners = [start(case, directory, scheme) for scheme in SCHEMES]
    while not all(runner.is_under_way() or runner.has_ended() for runner in runners):
        time.sleep(0.1)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not all(runner.has_ended() for runner in runners):
        time.sleep(0.1)
    return [runner.stop() for runner in runners]


def compare(case: Path, directory: Path) -> Iterator[list[str]]:
    for seconds in (SECONDS, LONGER * SECONDS):
        results = race(case, directory, seconds)
        automatic, named = (needed_time(result) / result.seconds for result in results)
        reached = [f"{needed_time(result):.3g} in {result.seconds:.1f} s" for result in results]
        yield [results[0].summary["scheme"], *reached, f"{automatic / named:.2f}"]
        if automatic >= named or results[0].summary["status"] == "finished":
            return


def measure(directory: Path, options: argparse.Namespace) -> None:
    rows = []
    for case in FILES:
        if case.stem in (options.case or CASES):
            for figures in compare(prepared(case), directory):
                rows.append([f"{case.relative_to(solver.ROOT).parts[0]}/{case.stem}", *figures])
                print(*rows[-1], file=sys.stderr, flush=True)
    solver.print_table(["case", "chosen", *(f"time reached, {scheme}" for scheme in SCHEMES), "gain"], rows)
