"""The flows that are timed."""

import importlib.util
import json
import math
import subprocess
import sys
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import solver

Tables = dict[str, dict[str, Any]]
PEER_PACKAGE = "ngsolve==6.2.2608"
STAGES = 3
DIMENSION = {"triangle": 2, "quadrilateral": 2, "tetrahedron": 3, "hexahedron": 3}
CELLS_PER_CUBE = {"triangle": 2, "quadrilateral": 1, "tetrahedron": 6, "hexahedron": 1}
TAYLOR_GREEN = {"velocity": ["sin(x)*cos(y)*cos(z)", "-cos(x)*sin(y)*cos(z)", 0]}


def periodic(axes: str) -> list[list[str]]:
    return [[f"{axis}min", f"{axis}max"] for axis in axes]


def timed(tables: Tables, degree: int, step: float, steps: int) -> Tables:
    """Completes a flow to a case of so many steps, with the default solver and a history row per step."""
    return tables | {
        "discretization": {"degree": degree},
        "time": {"step": step, "end": steps * step},
        "output": {"fields_every": False},
    }


@dataclass(frozen=True)
class PeerCase:
    """A flow that peer.py knows by this name, and whose mesh it writes."""

    name: str
    title: str
    resolution: int
    degree: int
    step: float
    periodic_axes: str
    tables: Tables

    def run_peer(self, directory: Path, steps: int, threads: int) -> dict[str, float]:
        """Installs NGSolve if need be, writes the mesh, and takes so many steps with it."""
        if importlib.util.find_spec("ngsolve") is None:
            subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", PEER_PACKAGE], check=True)
        command = [sys.executable, str(Path(__file__).with_name("peer.py")), self.name]
        command += [f"--resolution={self.resolution}", f"--degree={self.degree}", f"--step={self.step}"]
        command += [f"--steps={steps}", f"--threads={threads}", f"--write-mesh={directory / self.name}.msh"]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        return json.loads(output.splitlines()[-1])

    def case(self, steps: int) -> Tables:
        """Our case, to be written beside the peer's mesh."""
        mesh = {"file": f"{self.name}.msh", "periodic": periodic(self.periodic_axes)}
        return timed({"mesh": mesh} | self.tables, self.degree, self.step, steps)


KELVIN_HELMHOLTZ: Tables = {
    "flow": {"viscosity": "1/280000"},
    "initial": {
        "velocity": ["tanh(28*(2*y - 1))", 0],
        "stream_function": "1e-3*exp(-(28*(y - 0.5))^2)*(cos(8*pi*x) + cos(20*pi*x))",
    },
    'boundary."*"': {"type": "slip"},
}
TAYLOR_GREEN_3D: Tables = {"flow": {"viscosity": "1/1600"}, "initial": TAYLOR_GREEN}
PEER_CASES = {
    "kh": PeerCase("kh", "Kelvin-Helmholtz", 80, 4, 0.01 / 28, "x", KELVIN_HELMHOLTZ),
    "tgv": PeerCase("tgv", "Taylor-Green 3D", 8, 3, 0.01, "xyz", TAYLOR_GREEN_3D),
}


def vortices(shape: str, side: int, degree: int, steps: int, curved: bool = False) -> Tables:
    """Unsteady vortices in a periodic box, `side` cubes wide, whose cells differ in size."""
    dimension = DIMENSION[shape]
    axes = "xyz"[:dimension]
    box: dict[str, Any] = {
        "lower": [0] * dimension,
        "upper": ["2*pi"] * dimension,
        "cells": [side] * dimension,
        "shape": shape,
        "map": [f"{axis} + 0.1*sin({axis})" for axis in axes],
    }
    if curved:
        following = axes[1:] + axes[0]
        box["map"] = [f"{a} + 0.1*sin({a} + {b})" for a, b in zip(axes, following, strict=True)]
        box["order"] = 3
    initial = {"stream_function": "sin(x)*sin(y) + 0.2*cos(2*x + y)"} if dimension == 2 else TAYLOR_GREEN
    tables: Tables = {
        "mesh": {"box": box, "periodic": periodic(axes)},
        "flow": {"viscosity": 1e-4},
        "initial": initial,
    }
    return timed(tables, degree, 0.2 * (2 * math.pi / side) / (degree + 1) ** 2, steps)


def run(directory: Path, name: str, tables: Tables, ranks: int) -> solver.Result:
    case = solver.write_case(directory / f"{name}.toml", tables)
    return solver.run(case, directory / f"{name}-{ranks}-out", ranks)


def fastest(directory: Path, cases: dict[str, Tables], options: Namespace) -> list[dict[str, Any]]:
    """The summary of each case's fastest run. They take turns, so that noise meets them alike."""
    rounds = [
        [run(directory, name, tables, options.ranks).summary for name, tables in cases.items()]
        for _ in range(options.rounds)
    ]
    return [min(runs, key=lambda summary: summary["seconds_per_step"]) for runs in zip(*rounds, strict=True)]


def phase_seconds(summary: dict[str, Any]) -> dict[str, float]:
    """The mean over the ranks of each phase of the time loop."""
    outside = ("setup", "output", "checkpoint")
    return {name: seconds["mean"] for name, seconds in summary["timings"].items() if name not in outside}
