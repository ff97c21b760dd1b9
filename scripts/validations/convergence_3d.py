"""Orders of convergence on distorted tetrahedra, for the decaying Arnold-Beltrami-Childress flow."""

import math
from collections.abc import Iterator

from .context import Context
from .rows import Row, order

SIDES = {1: (8, 16), 2: (6, 12), 3: (4, 8)}
VELOCITY = [f"(sin({a}) + cos({b}))*exp(-nu*t)" for a, b in ("zy", "xz", "yx")]
BOX = {
    "lower": [0, 0, 0],
    "upper": ["2*pi"] * 3,
    "cells": [1, 1, 1],
    "shape": "tetrahedron",
    "map": [f"{a} + 0.15*sin({a})*cos({b})" for a, b in ("xy", "yz", "zx")],
}


def validate(context: Context) -> Iterator[Row]:
    # The vorticity is parallel to the velocity, so the pressure is -|u|^2 / 2.
    pressure = "-(" + " + ".join(f"({component})^2" for component in VELOCITY) + ")/2"
    case = context.case(
        "beltrami",
        {
            "parameters": {"nu": 0.01},
            "mesh": {"box": BOX, "periodic": [[f"{axis}min", f"{axis}max"] for axis in "xyz"]},
            "flow": {"viscosity": "nu"},
            "initial": {"velocity": VELOCITY},
            "time": {"end": 0.25},
            "exact": {"velocity": VELOCITY, "pressure": pressure},
            "output": {"fields_every": False},
        },
    )
    for degree, sides in SIDES.items():
        coarse, fine = (
            context.run(
                f"k{degree}-n{n}", case, {"discretization.degree": degree, "mesh.box.cells": [n] * 3}
            ).summary
            for n in sides
        )
        for field, expected in (("velocity", degree + 1), ("pressure", degree)):
            observed = math.log2(coarse[f"{field}_error_l2"] / fine[f"{field}_error_l2"])
            yield order(
                f"k = {degree}, {coarse['cells']:,} to {fine['cells']:,} cells, {field}", observed, expected
            )
