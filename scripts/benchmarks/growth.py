"""Time, set-up and memory per cell at ten times the cells."""

from argparse import Namespace
from pathlib import Path

import solver

from .cases import fastest, run, vortices

# Degree, and cubes along a side of the small and the large mesh.
SIZES = {
    "triangle": (4, 86, 272),
    "quadrilateral": (4, 64, 202),
    "tetrahedron": (3, 8, 17),
    "hexahedron": (3, 12, 26),
}


def measure(directory: Path, options: Namespace) -> None:
    print("Per cell; memory is that of all ranks, less what they take for a few cells of degree 1\n")
    rows = []
    for shape in options.shape or SIZES:
        degree, *sides = SIZES[shape]
        idle = run(directory, shape, vortices(shape, 2, degree=1, steps=1), options.ranks).summary
        costs = []
        cases = {f"{shape}-{side}": vortices(shape, side, degree, options.steps or 40) for side in sides}
        for summary in fastest(directory, cases, options):
            totals = [
                1e6 * summary["seconds_per_step"],
                1e6 * summary["setup_seconds"],
                1024 * (summary["total_memory_mib"] - idle["total_memory_mib"]),
            ]
            costs.append([total / summary["cells"] for total in totals])
            figures = [f"{cost:.4g}" for cost in costs[-1]] + [f"{summary['iterations_per_solve']:.2f}"]
            rows.append([f"{shape}, k = {degree}", f"{summary['cells']:,}", *figures])
        rows.append(["", "growth", *(f"{b / a - 1:+.0%}" for a, b in zip(*costs, strict=True)), ""])
    solver.print_table(["", "cells", "step, us", "set-up, us", "memory, KiB", "iterations"], rows)
