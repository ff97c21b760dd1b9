"""CG iterations from a zero guess to a tolerance of 1e-10, under refinement."""

from collections.abc import Iterator
from typing import Any

from .context import Context
from .convergence_3d import BOX
from .rows import Row, at_most


def refine(
    context: Context, label: str, meshes: list[Any], tables: dict[str, Any], bound: int
) -> Iterator[Row]:
    """The first history row counts the iterations that projected the initial field."""
    common: dict[str, Any] = {"flow": {"viscosity": 0}, "solver": {"tolerance": 1e-10}, "time": {"end": 1e-6}}
    counts = []
    for level, mesh in enumerate(meshes):
        name = f"{label}-{level}"
        case = context.case(name, {"mesh": mesh, "output": {"fields_every": False}} | common | tables)
        result = context.run(name, case, {})
        counts.append(result.history["iterations"][0])
        summary = result.summary
        yield at_most(f"{summary['cells']:,} {label}, k = {summary['degree']}", counts[-1], bound)
    yield at_most(f"{label}, finest less coarsest", counts[-1] - counts[0], 2)


def validate(context: Context) -> Iterator[Row]:
    # Both fields are far from solenoidal.
    plane = {
        "initial": {"velocity": ["sin(2*pi*x)*exp(y)", "cos(4*pi*x + 3*y)"]},
        'boundary."*"': {"type": "slip"},
        "discretization": {"degree": 4},
    }
    squares = [{"file": context.mesh("kelvin-helmholtz", side)} for side in (20, 40, 80, 160)]
    yield from refine(context, "triangles", squares, plane, 20)

    space = {"initial": {"velocity": ["sin(x)*exp(cos(y))", "cos(y + 2*z)", "sin(x - z)"]}}
    periodic = [[f"{axis}min", f"{axis}max"] for axis in "xyz"]
    cubes = [{"box": BOX | {"cells": [side] * 3}, "periodic": periodic} for side in (6, 9, 14)]
    yield from refine(context, "tetrahedra", cubes, space, 45)
