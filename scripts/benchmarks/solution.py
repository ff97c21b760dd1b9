"""Processor time to the answer, with default settings, on meshes as users make them."""

import argparse
import json
import resource
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import solver
from meshing import benchmark, prepared
from solver import Result, Settings, shipped

QUIET = {"output.fields_every": False}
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
    """A case, and what is changed in it."""

    case: Path
    settings: Settings = field(default_factory=dict)
    # Cuts the run short. An earlier end would change the choice of the scheme.
    walltime: str | None = None


CASES = {
    "airfoil": Entry(benchmark("airfoil")),
    "airfoil-60k": Entry(
        benchmark("airfoil"), {"mesh.file": "meshes/airfoil-60k.msh", "parameters.Re": 60000}
    ),
    "sphere": Entry(benchmark("sphere")),
    "sphere-layers": Entry(
        benchmark("sphere"), {"mesh.file": "meshes/sphere-layers.msh", "parameters.Re": 300, "time.end": 2}
    ),
    "cavity": Entry(benchmark("cavity")),
    "sliver": Entry(benchmark("slivers")),
    "no-sliver": Entry(benchmark("slivers"), {"parameters.s": 0}),
    "cylinder": Entry(shipped("cylinder")),
    "heated-cavity": Entry(shipped("heated-cavity")),
    "taylor-green": Entry(benchmark("taylor-green")),
    "channel": Entry(benchmark("channel")),
    "curved-channel": Entry(benchmark("channel"), CURVED),
    "sheared-channel": Entry(benchmark("channel"), SHEARED),
    "pipe": Entry(benchmark("pipe")),
    "wake": Entry(benchmark("wake"), walltime="5m"),
}


def flags(entry: Entry, options: argparse.Namespace) -> list[str]:
    """The options of `divfree run`: the entry's, and then the user's."""
    walltime = options.walltime or entry.walltime
    words = solver.overrides({**QUIET, **entry.settings})
    words += [word for setting in options.set for word in ("--set", setting)]
    return [*words, *(["--walltime", walltime] if walltime else [])]


def timed(entry: Entry, output: Path, options: argparse.Namespace, binary: str | None = None) -> Result:
    """Runs on one rank. The result's seconds are processor time."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    arguments = ["run", str(entry.case), "--output", str(output), "--overwrite", *flags(entry, options)]
    receipt, request = output / "timing.json", [binary or solver.program(), *arguments]
    if options.reuse and receipt.exists():
        earlier = json.loads(receipt.read_text())
        if earlier["request"] == request:
            return Result(output, earlier["seconds"])
    receipt.unlink(missing_ok=True)
    prepared(entry.case, entry.settings)
    before = used()
    solver.call(arguments, binary=binary)
    result = Result(output, used() - before)
    receipt.write_text(json.dumps({"request": request, "seconds": result.seconds}))
    return result


def needed_time(result: Result) -> float:
    """The simulated time that a run needs. Long steps overshoot a steady state, so the row before counts."""
    return float(result.history["time"][-2 if result.summary["reason"] == "steady" else -1])


def is_cut_short(result: Result) -> bool:
    return result.summary["status"] != "finished"


def progress(result: Result) -> list[str]:
    summary = result.summary
    note = " (cut short)" if is_cut_short(result) else " (steady)" if summary["reason"] == "steady" else ""
    return [f"{summary['time']:.3g}{note}", f"{summary['steps']:,}"]


def ratio(ours: Result, theirs: Result) -> str:
    """Their seconds over ours. If a run was cut short, its time loop is scaled to the time of the other."""
    if not (is_cut_short(ours) or is_cut_short(theirs)):
        return f"{theirs.seconds / ours.seconds:.2f}"
    if min(map(needed_time, (ours, theirs))) == 0:
        return "no step taken"
    goal = max(map(needed_time, (ours, theirs)))

    def extrapolated(result: Result) -> float:
        phases = {name: seconds["mean"] for name, seconds in result.summary["timings"].items()}
        setup = phases["setup"] / sum(phases.values())
        return result.seconds * (setup + (1 - setup) * goal / needed_time(result))

    return f"{extrapolated(theirs) / extrapolated(ours):.2f} (extrapolated)"


def figures(result: Result) -> Sequence[str]:
    summary = result.summary
    cells = f"{summary['implicit_cells']:,} of {summary['cells']:,}"
    costs = [result.seconds, summary["setup_seconds"]]
    memory = f"{summary['peak_memory_mib']:,.0f}"
    return [*progress(result), summary["scheme"], cells, *(f"{cost:.1f}" for cost in costs), memory]


def measure(directory: Path, options: argparse.Namespace) -> None:
    header = ["case", "to time", "steps", "scheme", "implicit cells", "seconds", "set-up", "MiB"]
    if options.against:
        header += ["other: to time", "steps", "seconds", "other / ours"]
    rows = []
    for name in options.case or CASES:
        ours = timed(CASES[name], directory / name, options)
        rows.append([name, *figures(ours)])
        if options.against:
            theirs = timed(CASES[name], directory / f"{name}-other", options, options.against)
            rows[-1] += [*progress(theirs), f"{theirs.seconds:.1f}", ratio(ours, theirs)]
        print(*rows[-1], sep="; ", file=sys.stderr, flush=True)
    solver.print_table(header, rows)
