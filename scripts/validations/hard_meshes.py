"""CG iterations from a zero guess on thin, needle-shaped and flat cells, beside those on an even mesh."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import gmsh
import meshing
from meshing import benchmark
from solver import Settings

from .context import Context
from .rows import Row, at_most

THIN = 1e-3
CELL_SIZES = {2: 0.02, 3: 0.1}
FIRST_SOLVE: Settings = {"time.end": 1e-12, "time.scheme": "ssp-rk3", "output.fields_every": False}


@dataclass(frozen=True)
class Pair:
    """A case, and the settings that make its mesh hard or even."""

    name: str
    case: Path
    hard: Settings
    even: Settings


def squashed(context: Context, dimension: int, height: float) -> Settings:
    """An unstructured square or cube, whose last coordinate is multiplied by `height`."""
    path = context.work / f"squashed-{dimension}-{height}.msh"
    with meshing.session(path):
        if dimension == 2:
            gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
        else:
            gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMax", CELL_SIZES[dimension])
        gmsh.model.mesh.generate(dimension)
        y, z = (height, 1) if dimension == 2 else (1, height)
        gmsh.model.mesh.affineTransform([1, 0, 0, 0, 0, y, 0, 0, 0, 0, z, 0])
    return {"mesh.file": path, "parameters.height": height}


def squashed_pair(context: Context, name: str, dimension: int) -> Pair:
    plane = ["sin(5*x)*exp(y/height)", "height*cos(4*x + 3*y/height)"]
    space = ["sin(5*x)*exp(y)", "cos(3*y + 2*z/height)", "height*sin(4*x - z/height)"]
    tables: dict[str, Settings] = {
        "flow": {"viscosity": 0},
        "initial": {"velocity": plane if dimension == 2 else space},
        'boundary."*"': {"type": "slip"},
    }
    hard, even = (squashed(context, dimension, height) for height in (THIN, 1))
    return Pair(f"{name} squashed 1,000:1", context.case(name, tables), hard, even)


def needles(context: Context) -> Pair:
    """The wake's layers cut into tetrahedra, beside its hexahedra."""
    geometry = meshing.BENCHMARKS / "wake.geo"
    hard = {"mesh.file": meshing.generate(geometry, context.work / "needles.msh", {"quads": 0, "rec": 0})}
    return Pair("extruded needles", meshing.prepared(benchmark("wake")), hard, {})


def validate(context: Context) -> Iterator[Row]:
    span, sliver = benchmark("thin-span"), benchmark("slivers")
    rest = {"initial.velocity": [0, 0, 0]}
    pairs = [
        Pair("a thin span", span, rest, {**rest, "parameters.span": 1}),
        Pair("slivers", sliver, {}, {"parameters.s": 0}),
        needles(context),
        squashed_pair(context, "triangles", 2),
        squashed_pair(context, "tetrahedra", 3),
    ]
    for number, pair in enumerate(pairs):
        hard, even = (
            context.run(f"{number}-{kind}", pair.case, {**FIRST_SOLVE, **settings}).history["iterations"][0]
            for kind, settings in {"hard": pair.hard, "even": pair.even}.items()
        )
        yield at_most(f"{pair.name}; {even:.0f} on the even mesh", hard, 2 * even)
