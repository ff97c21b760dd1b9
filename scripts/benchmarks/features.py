"""What one transported scalar, or time averages, add to a step."""

import os
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import solver

from .cases import DIMENSION, PEER_CASES, Tables, vortices
from .growth import SIZES

SECONDS = 24
VARIANTS: dict[str, Tables] = {
    "plain": {},
    "scalar": {"scalars.dye": {"diffusivity": 1e-5, "initial": "sin(x)*cos(y)"}},
    "statistics": {"statistics": {"start": 0}},
}


def side_by_side(directory: Path, tables: Tables) -> list[dict[str, Any]]:
    """The variants share one core for the same time, so the noise of the machine cancels in their ratios."""

    def run(name: str) -> dict[str, Any]:
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        case, output = (
            solver.write_case(directory / f"{name}.toml", tables | VARIANTS[name]),
            directory / name,
        )
        solver.call(["run", str(case), "--output", str(output), "--overwrite", "--walltime", f"{SECONDS}s"])
        return solver.Result(output, SECONDS).summary

    with ThreadPoolExecutor(len(VARIANTS)) as pool:
        return list(pool.map(run, VARIANTS))


def measure(directory: Path, options: Namespace) -> None:
    steps, flows, rows = options.steps or 10_000, {}, []
    for case in (PEER_CASES[name] for name in options.case or PEER_CASES):
        case.run_peer(directory, steps=0, threads=1)
        flows[case.title] = case.case(steps)
    for shape in options.shape or DIMENSION:
        degree, side, _ = SIZES[shape]
        flows[f"{shape}, k = {degree}"] = vortices(shape, side, degree, steps)
    for title, tables in flows.items():
        plain, *others = side_by_side(directory, tables)
        added = [f"{other['seconds_per_step'] / plain['seconds_per_step'] - 1:+.0%}" for other in others]
        rows.append([title, f"{plain['iterations_per_solve']:.1f}", *added])
    solver.print_table(["", "iterations", *list(VARIANTS)[1:]], rows)
