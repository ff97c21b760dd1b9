"""Runs either program, and compares their tables."""

import os
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from solver import Settings, overrides, read_table

# The default of solver.tolerance: the jump that a solve may leave, over the speed.
TOLERANCE = 1e-9
# Each solve of each program leaves such an error.
ALLOWANCE = 10 * TOLERANCE
# Where the discretisations differ, they may do so by this share of their error.
ERROR_SHARE = 0.25


class Mismatch(Exception):
    """The current program does not do what the released one does."""


@dataclass(frozen=True)
class Program:
    path: Path
    work: Path
    commit: str = ""

    def call(self, *arguments: str, ranks: int = 1) -> str:
        """Runs it in the work directory, and returns its standard output."""
        command = ["mpirun", "-n", str(ranks), str(self.path), *arguments]
        done = subprocess.run(
            command, cwd=self.work, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
        if done.returncode != 0:
            raise Mismatch(f"{' '.join(command)} failed:\n{done.stderr}")
        return done.stdout

    def run(self, output: str, settings: Settings, flag: str = "--overwrite", ranks: int = 1) -> None:
        self.call(*run_arguments(output, settings, flag), ranks=ranks)


def run_arguments(output: str, settings: Settings, flag: str = "--overwrite") -> list[str]:
    return ["run", "case.toml", flag, "--output", output, *overrides(settings)]


def race(programs: Mapping[str, Program], settings: Settings) -> dict[str, float]:
    """Runs each program into its output directory, and returns the processor time of each.

    They share one core at the same time, so that the load on the machine slows them alike.
    """
    core = str(min(os.sched_getaffinity(0)))
    jobs = {
        output: subprocess.Popen(
            ["taskset", "--cpu-list", core, str(program.path), *run_arguments(output, settings)],
            cwd=program.work,
            stdout=subprocess.DEVNULL,
            # Two jobs that start together would race to make one session directory.
            env=os.environ | {"TMPDIR": tempfile.mkdtemp(dir=program.work)},
        )
        for output, program in programs.items()
    }
    endings = {output: os.wait4(job.pid, 0) for output, job in jobs.items()}
    for output, (_, status, _) in endings.items():
        if status != 0:
            raise Mismatch(f"the {output} program failed")
    return {output: usage.ru_utime for output, (_, _, usage) in endings.items()}


def largest_gap(released: Path, current: Path, step: float, finer: Path | None = None) -> float:
    """The largest difference between two CSV files, over what is allowed.

    The released columns must keep their places. A pressure is a velocity over the step, and so is its
    error. That bound serves for derivatives in space too, since in a step the flow moves less than
    the distance between two nodes. `finer` is the release's file at a higher degree, which shows the
    error of the discretisation.
    """
    old = read_table(released)
    new = read_table(current)
    better = read_table(finer) if finer else old
    if list(new)[: len(old)] != list(old):
        raise Mismatch(f"{current.name} has the columns {list(new)}, and had {list(old)}")
    gaps = []
    for name, values in old.items():
        if new[name].shape != values.shape:
            raise Mismatch(f"{current.name} has {len(new[name])} rows, and had {len(values)}")
        if not np.array_equal(np.isnan(values), np.isnan(new[name])):
            raise Mismatch(f"{name} in {current.name} is nan in other rows")
        if name != "iterations":
            is_rate = name in ("p", "p_mean", "enstrophy") or name.endswith(("_p", "_fx", "_fy", "_fz"))
            allowed = ALLOWANCE * (1 + np.nanmax(np.abs(values))) / (step if is_rate else 1)
            allowed += ERROR_SHARE * np.nanmax(np.abs(better[name] - values))
            gaps.append(np.nanmax(np.abs(new[name] - values)) / allowed)
    return float(np.max(gaps))
