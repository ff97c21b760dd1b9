"""What the degree and the upwind weight do to the error and the cost of the Taylor-Green vortex."""

import argparse
import math
import sys
from itertools import product
from pathlib import Path

import numpy as np
import solver
from meshing import benchmark

from .solution import Entry, timed

VOLUME = (2 * math.pi) ** 3
REFERENCE = "reference/tgv3d_re1600_spectral512.csv"
END = 12
# Cells along a side at each degree, for about 48 points.
CELLS = {2: 16, 3: 12, 5: 8}
WEIGHTS = (1, 0.5, 0.1)


def measure(directory: Path, options: argparse.Namespace) -> None:
    if options.shared is None or not (options.shared / REFERENCE).exists():
        sys.exit(f"error: pass --shared with a directory that holds {REFERENCE}")
    reference = solver.read_table(options.shared / REFERENCE)
    rows = []
    for (degree, cells), weight in product(CELLS.items(), WEIGHTS):
        settings = {
            "mesh.box.cells": [cells] * 3,
            "discretization.degree": degree,
            "discretization.upwind": weight,
            "time.end": END,
        }
        result = timed(Entry(benchmark("taylor-green"), settings), directory / f"k{degree}-{weight}", options)
        history = result.history
        within = reference["t"] <= history["time"][-1]
        energy = np.interp(reference["t"][within], history["time"], history["kinetic_energy"] / VOLUME)
        gap = np.abs(energy - reference["kinetic_energy"][within]).max() / energy[0]
        figures = [f"{gap:.1%}", f"{history['enstrophy'].max() / VOLUME:.1f}", f"{result.seconds:.0f}"]
        rows.append([str(degree), f"{cells}^3", str(weight), str(result.summary["steps"]), *figures])
    print(f"The spectral run's largest enstrophy is {reference['enstrophy'].max():.1f}\n")
    solver.print_table(["k", "cells", "upwind", "steps", "error in energy", "enstrophy", "seconds"], rows)
