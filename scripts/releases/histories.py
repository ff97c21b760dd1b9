"""Both programs on every kind of cell, with the paper's scheme: the same history, and the cost of a step."""

import json
from itertools import product
from pathlib import Path

from solver import Settings, print_table, write_case

from .programs import Mismatch, Program, largest_gap, race

GRADED = ["x^1.2", "y^1.1", "z^0.9"]
SHEARED = ["x + 0.2*y", "y", "z + 0.1*x"]
BENT = {
    2: ["x + 0.05*sin(pi*x)*sin(pi*y)", "y + 0.05*sin(pi*x)"],
    3: ["x + 0.05*sin(pi*x)*sin(pi*y)", "y + 0.05*sin(pi*x)*sin(pi*z)", "z + 0.05*sin(pi*x)*sin(pi*y)"],
}
STEPS = {2: 200, 3: 60}
FIRST_RELEASE = "8d875cb"
# That release inverts their mass matrix exactly, where this program takes the weight-adjusted inverse.
WEIGHT_ADJUSTED = ("distorted hexahedra", "curved hexahedra")
# Its default penalty is larger on them, too, so there both programs are given this one.
PENALTY = 4


def box(shape: str, cells: int, mapping: list[str], order: int = 1) -> Settings:
    dimension = len(mapping)
    extent = {"lower": [0] * dimension, "upper": [1] * dimension, "cells": [cells] * dimension}
    return {"box": extent | {"shape": shape, "map": mapping, "order": order}}


def mixed(path: Path, cells: int) -> Settings:
    """The unit square as a chequerboard of quadrilaterals and pairs of triangles."""
    row = cells + 1
    nodes = [f"{1 + i + row * j} {i / cells} {j / cells} 0" for j, i in product(range(row), repeat=2)]
    elements = []
    for i in range(cells):
        elements.append(f"1 2 1 1 {1 + row * i} {1 + row * (i + 1)}")
        elements.append(f"1 2 2 2 {row * (i + 1)} {row * (i + 2)}")
        elements.append(f"1 2 3 3 {1 + i} {2 + i}")
    for j, i in product(range(cells), repeat=2):
        a, b, c, d = (1 + i + row * j + offset for offset in (0, 1, row + 1, row))
        elements += (
            [f"3 2 4 1 {a} {b} {c} {d}"] if (i + j) % 2 else [f"2 2 4 1 {a} {b} {c}", f"2 2 4 1 {a} {c} {d}"]
        )
    sections = {
        "PhysicalNames": ['1 1 "xmin"', '1 2 "xmax"', '1 3 "ymin"'],
        "Nodes": nodes,
        "Elements": [f"{number} {element}" for number, element in enumerate(elements, 1)],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, entries in sections.items():
        lines += [f"${name}", str(len(entries)), *entries, f"$End{name}"]
    path.write_text("\n".join(lines) + "\n")
    return {"file": path.name}


def meshes(work: Path) -> list[tuple[str, int, Settings]]:
    return [
        ("straight triangles", 2, box("triangle", 16, BENT[2])),
        ("curved triangles", 2, box("triangle", 16, BENT[2], 3)),
        ("rectangles", 2, box("quadrilateral", 16, GRADED[:2])),
        ("distorted quadrilaterals", 2, box("quadrilateral", 16, BENT[2])),
        ("curved quadrilaterals", 2, box("quadrilateral", 16, BENT[2], 3)),
        ("triangles and quadrilaterals", 2, mixed(work / "mixed.msh", 16)),
        ("straight tetrahedra", 3, box("tetrahedron", 3, BENT[3])),
        ("curved tetrahedra", 3, box("tetrahedron", 3, BENT[3], 2)),
        ("boxes", 3, box("hexahedron", 4, GRADED)),
        ("parallelepipeds", 3, box("hexahedron", 4, SHEARED)),
        ("distorted hexahedra", 3, box("hexahedron", 4, BENT[3])),
        ("curved hexahedra", 3, box("hexahedron", 4, BENT[3], 2)),
    ]


def duct(mesh: Settings, dimension: int) -> dict[str, Settings]:
    """A pulsing stream between walls, with a dye."""
    profile = "6*y*(1 - y)" + ("*6*z*(1 - z)" if dimension == 3 else "")
    return {
        "mesh": mesh,
        "flow": {"viscosity": 0.002},
        "initial": {"velocity": [profile, "0.3*sin(2*pi*x)*y*(1 - y)", 0][:dimension]},
        "boundary.xmin": {
            "type": "velocity",
            "velocity": [f"{profile}*(1 + 0.2*sin(9*t))", 0, 0][:dimension],
        },
        "boundary.xmax": {"type": "outflow"},
        'boundary."*"': {"type": "wall"},
        "discretization": {"degree": 3},
        "time": {"end": 1e-5, "step": 1e-5, "scheme": "ssp-rk3"},
        "output": {"fields_every": False},
        "scalars.dye": {"diffusivity": 0.001, "initial": "y*cos(3*x)"},
        "forces.floor": {"boundaries": ["ymin"]},
        "probes.inside": {"point": [0.53, 0.41, 0.47][:dimension]},
    }


def compare(released: Program, current: Program, work: Path) -> None:
    rows = []
    failed = []
    for name, dimension, mesh in meshes(work):
        tables = duct(mesh, dimension)
        differs = name in WEIGHT_ADJUSTED and released.commit == FIRST_RELEASE
        if differs:
            tables["discretization"] = {**tables["discretization"], "penalty": PENALTY}
        write_case(work / "case.toml", tables)
        programs = {"released": released, "current": current}
        set_up = race(programs, {})
        stable = json.loads((work / "released/summary.json").read_text())["step_limits"]["stable"]
        step = float(f"{0.5 * stable:.1e}")
        settings = {"time.step": step, "time.end": (1 + STEPS[dimension]) * step}
        whole = race(programs, settings)
        old, new = ((whole[output] - set_up[output]) / STEPS[dimension] for output in programs)
        finer = None
        if differs:
            released.run("finer", settings | {"discretization.degree": 4})
            finer = work / "finer/history.csv"
        gap = largest_gap(work / "released/history.csv", work / "current/history.csv", step, finer)
        rows.append([name, f"{gap:.1e}", f"{1e3 * old:.2f}", f"{1e3 * new:.2f}", f"{new / old:.2f}"])
        if gap > 1:
            failed.append(name)
    print_table(["cells", "gap over allowed", "released, processor ms a step", "current", "ratio"], rows)
    print("The times are short, so read ratios within 10% of 1 as noise.")
    if failed:
        raise Mismatch(f"the histories differ on {', '.join(failed)}")
