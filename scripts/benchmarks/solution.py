"""Processor time to the answer on meshes as users make them, beside a released program."""

import argparse
import json
import resource
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import solver
from solver import Result, Settings

RELEASE = "8d875cb"
QUIET = {"output.fields_every": False}
# Points on the airfoil's wall: the nose, both sides, and near the trailing edge.
WALL = {"nose": [0, 0], "upper": [0.3, 0.06002], "lower": [0.3, -0.06002], "tail": [0.95, 0.00690]}
WALL_PROBES = {f"probes.{name}.point": point for name, point in WALL.items()}
# The channel, bent so that no cell is a box or extruded.
CURVED: Settings = {
    "parameters.Y": "tanh(2.4*y)/tanh(2.4)",
    "mesh.box.order": 2,
    "mesh.box.map": ["x + 0.1*sin(2*z)*(1 - Y^2)", "Y + 0.1*sin(x)*cos(2*z)*(1 - Y^2)", "z + 0.05*sin(x)*Y"],
}
# Coarser, and bent before it is graded: the cells on the walls lean so far that viscosity sets the step.
SHEARED: Settings = {
    "mesh.box.cells": [14, 12, 8],
    "mesh.box.order": 2,
    "mesh.box.map": [
        "x + 0.1*sin(2*z)*(1 - y^2)",
        "tanh(2.4*(y + 0.1*sin(x)*cos(2*z)*(1 - y^2)))/tanh(2.4)",
        "z + 0.05*sin(x)*y",
    ],
    "time.end": 0.8,
}


@dataclass(frozen=True)
class Entry:
    """A case, shared or shipped, and the simulated time over which the release is timed; None for all."""

    case: str
    stretch: float | None
    settings: Settings = field(default_factory=dict)
    # Cuts our run short. An earlier end would change the choice of the scheme.
    walltime: str | None = None


ENTRIES = {
    "airfoil": Entry("cases/airfoil/airfoil.toml", 0.003),
    "airfoil-60k": Entry(
        "cases/airfoil/airfoil.toml", 0.0006, {"mesh.file": "airfoil-60k.msh", "parameters.Re": 60000}
    ),
    "sphere": Entry("cases/sphere/sphere.toml", 0.015),
    "sphere-layers": Entry(
        "cases/sphere/sphere.toml",
        0.001,
        {"mesh.file": "sphere-layers.msh", "parameters.Re": 300, "time.end": 2},
    ),
    "cavity": Entry("cases/cavity/cavity.toml", 0.0005),
    "sliver": Entry("faults/sliver-step/case.toml", 0.004, {"time.end": 2}),
    "no-sliver": Entry("faults/sliver-step/case.toml", None, {"time.end": 2, "parameters.s": 0}),
    "cylinder": Entry("cylinder", 0.1),
    "heated-cavity": Entry("heated-cavity", None),
    "taylor-green": Entry("cases/taylor-green/taylor-green.toml", None),
    "channel": Entry("cases/channel/channel.toml", 0.12),
    "curved-channel": Entry("cases/channel/channel.toml", 0.1, CURVED),
    "sheared-channel": Entry("cases/channel/channel.toml", 0.03, SHEARED),
    "pipe": Entry("cases/pipe/pipe.toml", 0.03),
    "wake": Entry("cases/wake/wake.toml", 0.04, walltime="5m"),
}


def released_program() -> str:
    script = solver.ROOT / "scripts" / "test-compatibility.sh"
    printed = subprocess.run([script, "program"], check=True, stdout=subprocess.PIPE, text=True).stdout
    return printed.split()[-1]


def timed(binary: str | None, case: Path, output: Path, settings: Settings, *flags: str) -> Result:
    """Runs on one rank. The result's seconds are processor time."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    arguments = ["run", str(case), "--output", str(output), "--overwrite", *flags]
    solver.call([*arguments, *solver.overrides({**QUIET, **settings})], binary=binary)
    result = Result(output, used() - before)
    (output / "processor.json").write_text(json.dumps(result.seconds))
    return result


def ours(case: Path, output: Path, settings: Settings, reuse: bool, *flags: str) -> Result:
    saved = output / "processor.json"
    if reuse and saved.exists():
        return Result(output, json.loads(saved.read_text()))
    return timed(None, case, output, settings, *flags)


def needed_time(result: Result) -> float:
    """The simulated time that a run needs. Long steps overshoot a steady state, so the row before counts."""
    return float(result.history["time"][-2 if result.summary["reason"] == "steady" else -1])


def extrapolated(release: str, case: Path, entry: Entry, whole: Result) -> float:
    """The release's time for the whole run, from a stretch that goes on from our last state."""
    output = whole.directory.with_name(whole.directory.name + "-released")
    if entry.stretch is None:
        return timed(release, case, output, entry.settings).seconds
    checkpoint = max((whole.directory / "checkpoints").glob("*.h5"))
    start = whole.summary["time"]
    settings = {**entry.settings, "time.end": start + entry.stretch, "time.steady_tolerance": False}
    stretch = timed(release, case, output, settings, "--restart", str(checkpoint))
    summary = stretch.summary
    stepping = summary["seconds_per_step"] * summary["timed_steps"]
    share = stepping / sum(phase["mean"] for phase in summary["timings"].values())
    return stretch.seconds * (1 - share + share * needed_time(whole) / entry.stretch)


def agreement(release: str, case: Path, directory: Path) -> None:
    """Both programs from the airfoil's impulsive start, over a stretch that the release can afford."""
    settings = {**WALL_PROBES, "time.end": 0.1}
    theirs = timed(release, case, directory / "agreement-released", settings).history
    found = timed(None, case, directory / "agreement", settings).history
    rows = []
    for column in ["foil_fx", "foil_fy", *(f"{name}_p" for name in WALL)]:
        last = [history[column][-1] for history in (found, theirs)]
        rows.append([column, *(f"{value:.6f}" for value in last), f"{np.abs(last[0] / last[1] - 1):.3%}"])
    solver.print_table(["airfoil at t = 0.1", "ours", RELEASE, "difference"], rows)


def measure(directory: Path, options: argparse.Namespace) -> None:
    if options.shared is None:
        sys.exit("error: name the directory that holds cases/ and faults/ with --shared")
    release = released_program()
    rows = []
    for name in options.entry or [*ENTRIES, "agreement"]:
        if name == "agreement":
            agreement(release, options.shared / ENTRIES["airfoil"].case, directory)
            continue
        entry = ENTRIES[name]
        case = options.shared / entry.case if "/" in entry.case else solver.shipped(entry.case)
        flags = ["--walltime", entry.walltime] if entry.walltime else []
        whole = ours(case, directory / name, entry.settings, options.reuse, *flags)
        theirs = extrapolated(release, case, entry, whole)
        summary = whole.summary
        run = [f"{summary['time']:.3g}", f"{summary['steps']:,}", summary["scheme"]]
        cells = f"{summary['implicit_cells']:,} of {summary['cells']:,}"
        rows.append(
            [name, *run, cells, f"{whole.seconds:.1f}", f"{theirs:.0f}", f"{theirs / whole.seconds:.1f}"]
        )
        print(*rows[-1], file=sys.stderr, flush=True)
    header = [
        "case",
        "to time",
        "steps",
        "scheme",
        "implicit cells",
        "seconds",
        f"{RELEASE}, seconds",
        "gain",
    ]
    solver.print_table(header, rows)
