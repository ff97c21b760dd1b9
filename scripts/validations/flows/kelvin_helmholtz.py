"""The paper's Example 3: Kelvin-Helmholtz instability at k = 4, against Schroeder et al. (2019)."""

from collections.abc import Iterator

import numpy as np
from solver import Result, shipped

from .. import pictures
from ..context import Context
from ..rows import Row, at_most, whole_run

TIME_UNIT = 1 / 28
PICTURE_TIMES = [5, 10, 17, 34, 56, 80, 120, 160, 200]
# Later, the times at which vortices merge are sensitive to the smallest perturbation.
COMPARED_UNTIL = 34
# The bound on the relative deviation, and that of the same scheme in NGSolve.
BOUNDS = {"kinetic_energy": (1e-5, "4.4e-06"), "enstrophy": (0.03, "0.020")}


def draw_vorticity(context: Context, result: Result) -> None:
    figure, axes = pictures.panels(3, 3, height=8.2)
    for panel, time in zip(axes, PICTURE_TIMES, strict=True):
        colours = pictures.draw_field(
            panel, result.snapshot(time * TIME_UNIT), "vorticity", 56, f"28 t = {time}"
        )
    figure.colorbar(colours, ax=axes, label="vorticity", shrink=0.5)
    pictures.save(figure, context.images / "kelvin-helmholtz-vorticity.png")


def validate(context: Context) -> Iterator[Row]:
    reference = context.reference("kh_schroeder2019_re10000")
    stops = [time * TIME_UNIT for time in PICTURE_TIMES]
    result = context.run("k4", shipped("kelvin-helmholtz"), {}, stops)
    history = result.history
    time = history["time"] / TIME_UNIT
    early = reference["tbar"] <= COMPARED_UNTIL

    figure, axes = pictures.panels(1, 2, height=3.2)
    for panel, (column, (bound, peer)) in zip(axes, BOUNDS.items(), strict=True):
        name = column.replace("_", " ")
        ours = np.interp(reference["tbar"][early], time, history[column])
        deviation = np.abs(ours / reference[column][early] - 1).max()
        yield at_most(
            f"{name}, relative deviation to 28 t = {COMPARED_UNTIL}", deviation, bound, f"{peer} (NGSolve)"
        )
        panel.plot(time, history[column], label="divfree")
        panel.plot(reference["tbar"], reference[column], label="Schroeder et al.", **pictures.REFERENCE_STYLE)
        panel.set(xlabel="scaled time, 28 t", ylabel=name)
    axes[0].legend()
    pictures.save(figure, context.images / "kelvin-helmholtz-history.png")
    draw_vorticity(context, result)
    yield from whole_run(result, "20 hours (paper)")
