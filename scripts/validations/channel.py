"""The turbulent channel in a small box, on a mesh far too coarse for its statistics: is it stable?"""

from collections.abc import Iterator

import numpy as np
from solver import read_table, shipped

from . import pictures
from .context import Context
from .rows import Row, whole_run, within

VISCOSITY = 1 / 2800
# Moser, Kim and Mansour (1999). Laminar flow would give 92.
FRICTION_REYNOLDS = 178.12
START = 100
COARSE = {
    "parameters.Lx": "pi",
    "parameters.Lz": "2*pi/3",
    "mesh.box.cells": [5, 8, 6],
    "discretization.degree": 3,
    "time.end": 300,
    "statistics.start": START,
    "output.fields_every": False,
}


def validate(context: Context) -> Iterator[Row]:
    reference = context.reference("channel_mkm1999_retau180")
    result = context.run("coarse", shipped("channel"), COARSE)
    history = result.history
    friction = np.sqrt(history["driving_force"][history["time"] >= START].mean())
    yield within("friction Reynolds number", friction / VISCOSITY, FRICTION_REYNOLDS, 0.1, ".1f")
    yield from whole_run(result)

    profiles = read_table(result.directory / "profiles.csv")
    inside = np.abs(profiles["y"]) < 1 - 1e-9
    distance = (1 - np.abs(profiles["y"][inside])) * friction / VISCOSITY
    figure, (course, mean, stresses) = pictures.panels(1, 3, height=3.1, width=10)
    course.plot(history["time"], np.sqrt(np.abs(history["driving_force"])) / VISCOSITY)
    course.axhline(FRICTION_REYNOLDS, **pictures.REFERENCE_STYLE)
    course.set(xlabel="t", ylabel="friction Reynolds number")
    mean.semilogx(distance, profiles["u_mean"][inside] / friction, label="divfree, both walls")
    mean.semilogx(reference["y_plus"], reference["U_mean"], label="Moser et al.", **pictures.REFERENCE_STYLE)
    mean.set(xlabel="y+", ylabel="mean u+", xlim=(1, 200))
    mean.legend()
    for name in "uvw":
        stresses.plot(distance, np.sqrt(np.abs(profiles[2 * name][inside])) / friction, label=name)
        stresses.plot(reference["y_plus"], reference[f"{name}_rms"], **pictures.REFERENCE_STYLE)
    stresses.set(xlabel="y+", ylabel="r.m.s. fluctuation, wall units")
    stresses.legend()
    pictures.save(figure, context.images / "channel.png")
