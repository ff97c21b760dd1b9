"""What one transported scalar, or time averages, add to a step."""

from argparse import Namespace
from pathlib import Path

import solver

from .cases import DIMENSION, PEER_CASES, Tables, fastest, vortices
from .growth import SIZES

VARIANTS: dict[str, Tables] = {
    "plain": {},
    "scalar": {"scalars.dye": {"diffusivity": 1e-5, "initial": "sin(x)*cos(y)"}},
    "statistics": {"statistics": {"start": 0}},
}


def measure(directory: Path, options: Namespace) -> None:
    steps, flows, rows = options.steps or 100, {}, []
    for case in (PEER_CASES[name] for name in options.case or PEER_CASES):
        case.run_peer(directory, steps=0, threads=options.ranks)
        flows[case.title] = case.case(steps)
    for shape in options.shape or DIMENSION:
        degree, side, _ = SIZES[shape]
        flows[f"{shape}, k = {degree}"] = vortices(shape, side, degree, steps)
    for title, tables in flows.items():
        plain, *others = fastest(
            directory, {name: tables | extra for name, extra in VARIANTS.items()}, options
        )
        seconds, iterations = plain["seconds_per_step"], plain["iterations_per_solve"]
        added = [f"{other['seconds_per_step'] / seconds - 1:+.0%}" for other in others]
        rows.append([title, f"{seconds:.3g}", f"{iterations:.1f}", *added])
    solver.print_table(["", "seconds per step", "iterations", *list(VARIANTS)[1:]], rows)
