"""What one transported scalar, or time averages, add to a step."""

from argparse import Namespace
from pathlib import Path

import solver

from .cases import DIMENSION, Tables, run, vortices
from .growth import SIZES

VARIANTS: dict[str, Tables] = {
    "plain": {},
    "scalar": {"scalars.dye": {"diffusivity": 1e-4, "initial": "sin(x)*cos(y)"}},
    "statistics": {"statistics": {"start": 0}},
}


def measure(directory: Path, options: Namespace) -> None:
    rows = []
    for shape in options.shape or DIMENSION:
        degree, side, _ = SIZES[shape]
        tables = vortices(shape, side, degree, options.steps or 100)
        plain, *others = (
            run(directory, f"{shape}-{name}", tables | extra, options.ranks).summary["seconds_per_step"]
            for name, extra in VARIANTS.items()
        )
        rows.append([f"{shape}, k = {degree}", f"{plain:.4g}", *(f"{s / plain - 1:+.0%}" for s in others)])
    solver.print_table(["", "seconds per step", *list(VARIANTS)[1:]], rows)
