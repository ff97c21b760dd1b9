"""The 3D Taylor-Green vortex at Re = 1600, 64 points a side, against a spectral run with 512."""

import math
from collections.abc import Iterator

import numpy as np
from solver import shipped

from .. import pictures
from ..context import Context
from ..rows import Row, at_most, whole_run, within

VOLUME = (2 * math.pi) ** 3
VISCOSITY = 1 / 1600


def validate(context: Context) -> Iterator[Row]:
    reference = context.reference("tgv3d_re1600_spectral512")
    result = context.run("k3", shipped("taylor-green-3d"), {})
    history = result.history
    time, energy = history["time"], history["kinetic_energy"] / VOLUME
    dissipation = -np.gradient(energy, time)
    resolved = 2 * VISCOSITY * history["enstrophy"] / VOLUME

    # This mesh does not resolve the smallest eddies: the bounds are those of a large-eddy simulation.
    for name, ours, bound in (("kinetic_energy", energy, 0.05), ("dissipation", dissipation, 0.25)):
        gap = np.abs(np.interp(reference["t"], time, ours) - reference[name]).max() / reference[name].max()
        yield at_most(f"{name.replace('_', ' ')}, largest deviation over its peak", gap, bound)
    peak, their_peak = dissipation.argmax(), reference["dissipation"].argmax()
    yield within(
        "peak of the dissipation", dissipation[peak], reference["dissipation"][their_peak], 0.1, ".5f"
    )
    yield Row("time of the peak", f"{time[peak]:.2f}", f"{reference['t'][their_peak]:.2f}")
    yield Row("share of 2 nu enstrophy in the peak", f"{resolved[peak] / dissipation[peak]:.0%}", "100%")
    yield from whole_run(result)

    figure, (left, right) = pictures.panels(1, 2, height=3.2)
    left.plot(time, energy, label="divfree")
    right.plot(time, dissipation, label="-dE/dt")
    right.plot(time, resolved, label="2 nu enstrophy")
    for axes, name in ((left, "kinetic_energy"), (right, "dissipation")):
        axes.plot(reference["t"], reference[name], label="spectral", **pictures.REFERENCE_STYLE)
        axes.set(xlabel="t", ylabel=name.replace("_", " "))
        axes.legend()
    pictures.save(figure, context.images / "taylor-green-3d.png")
