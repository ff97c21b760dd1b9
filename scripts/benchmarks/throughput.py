"""Unknowns per second and core, for every shape and degree, straight and curved."""

import math
from argparse import Namespace
from pathlib import Path

import solver

from .cases import CELLS_PER_CUBE, DIMENSION, STAGES, fastest, phase_seconds, vortices

HIGHEST_DEGREE = {2: 8, 3: 6}


def side_for(shape: str, degree: int, unknowns: int) -> int:
    """Cubes along a side for about so many velocity unknowns, and at least 64 cells to fill SIMD batches."""
    dimension = DIMENSION[shape]
    simplex = CELLS_PER_CUBE[shape] > 1
    modes = math.comb(degree + dimension, dimension) if simplex else (degree + 1) ** dimension
    cells = max(64, unknowns / (dimension * modes))
    return round((cells / CELLS_PER_CUBE[shape]) ** (1 / dimension))


def measure(directory: Path, options: Namespace) -> None:
    print("Millions of velocity unknowns per second and core, per Runge-Kutta stage\n")
    for shape in options.shape or DIMENSION:
        rows = []
        for degree in range(1, HIGHEST_DEGREE[DIMENSION[shape]] + 1):
            rates = []
            side = side_for(shape, degree, options.unknowns)
            cases = {
                f"{shape}-{degree}-{kind}": vortices(
                    shape, side, degree, options.steps or 40, kind == "curved"
                )
                for kind in ("straight", "curved")
            }
            for summary in fastest(directory, cases, options):
                millions = 1e-6 * STAGES * summary["velocity_dofs"] / summary["ranks"]
                operator = phase_seconds(summary)["operator"] / summary["steps"]
                rates += [f"{millions / summary['seconds_per_step']:.1f}", f"{millions / operator:.1f}"]
            rows.append([str(degree), f"{summary['velocity_dofs']:,}", *rates])
        header = [f"{shape}, k", "unknowns", "whole step", "operator", "curved: whole step", "operator"]
        solver.print_table(header, rows)
