"""The turbulent channel at Re_tau = 180 in half its box, against Moser, Kim and Mansour (1999)."""

from collections.abc import Iterator

import numpy as np
from solver import Array, read_table, shipped

from .. import pictures
from ..context import Context
from ..rows import Row, at_most, whole_run, within

# Laminar flow would give 92.
FRICTION_REYNOLDS = 178.12
START = 40
HALF_BOX = {"parameters.Lx": "2*pi", "output.fields_every": False}
# The turbulence is started on a coarse mesh, where that is cheap.
SPIN_UP = HALF_BOX | {"mesh.box.cells": [6, 8, 8], "time.end": 120}
SETTINGS = HALF_BOX | {"mesh.box.cells": [10, 14, 28], "time.end": 230, "statistics.start": START}


def folded(heights: Array, values: Array) -> Array:
    """The mean of a profile and its mirror image."""
    return (values + np.interp(-heights, heights, values)) / 2


def validate(context: Context) -> Iterator[Row]:
    reference = context.reference("channel_mkm1999_retau180")
    # The reference's own flow rate: its mean profile gives 2,793, a little below the nominal 2,800.
    reynolds = round(float(np.trapezoid(reference["U_mean"], reference["y_plus"])))
    viscosity = 1 / reynolds
    coarse = context.run("spin-up", shipped("channel"), SPIN_UP)
    start = {"initial": {"from": coarse.directory}, "parameters.Re": reynolds}
    result = context.run("half-box", shipped("channel"), SETTINGS | start)
    history = result.history
    averaged = history["time"] >= START
    time = history["time"][averaged]
    friction = float(np.sqrt(np.trapezoid(history["driving_force"][averaged], time) / np.ptp(time)))
    yield within("friction Reynolds number", friction / viscosity, FRICTION_REYNOLDS, 0.03, ".1f")
    yield within("wall shear", friction**2, (FRICTION_REYNOLDS * viscosity) ** 2, 0.03, ".5f")

    profiles = read_table(result.directory / "profiles.csv")
    heights = profiles["y"]
    inside = (heights > -1 + 1e-9) & (heights <= 1e-9)
    distance = (1 + heights[inside]) * friction / viscosity
    speed = folded(heights, profiles["u_mean"])[inside] / friction
    published = np.interp(distance, reference["y_plus"], reference["U_mean"])
    yield at_most("mean u+, largest relative deviation", np.abs(speed / published - 1).max(), 0.03)
    spreads = {
        name: np.sqrt(np.abs(folded(heights, profiles[2 * name])[inside])) / friction for name in "uvw"
    }
    yield within("peak of u'", spreads["u"].max(), reference["u_rms"].max(), 0.08, ".3f")
    for name in "vw":
        yield Row(f"peak of {name}'", f"{spreads[name].max():.3f}", f"{reference[f'{name}_rms'].max():.3f}")
    stress = np.abs(folded(heights, profiles["uv"] * np.sign(heights))).max() / friction**2
    yield Row("peak of -u'v'", f"{stress:.3f}", f"{np.abs(reference['R_uv']).max():.3f}")
    yield from whole_run(result)

    figure, (course, mean, stresses) = pictures.panels(1, 3, height=3.1, width=10)
    course.plot(history["time"], np.sqrt(np.abs(history["driving_force"])) / viscosity)
    course.axhline(FRICTION_REYNOLDS, **pictures.REFERENCE_STYLE)
    course.set(xlabel="t", ylabel="friction Reynolds number")
    mean.semilogx(distance, speed, label="divfree")
    mean.semilogx(reference["y_plus"], reference["U_mean"], label="Moser et al.", **pictures.REFERENCE_STYLE)
    mean.set(xlabel="y+", ylabel="mean u+", xlim=(1, 200))
    mean.legend()
    for name in "uvw":
        stresses.plot(distance, spreads[name], label=name)
        stresses.plot(reference["y_plus"], reference[f"{name}_rms"], **pictures.REFERENCE_STYLE)
    stresses.set(xlabel="y+", ylabel="r.m.s. fluctuation, wall units")
    stresses.legend()
    pictures.save(figure, context.images / "channel.png")
