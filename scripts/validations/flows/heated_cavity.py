"""Natural convection in a square at Ra = 1e5 and Pr = 0.71, against de Vahl Davis (1983)."""

import math
from collections.abc import Iterator

from solver import shipped

from .. import pictures
from ..context import Context
from ..rows import Row, whole_run, within

DIFFUSIVITY = 1 / math.sqrt(1e5 * 0.71)
NUSSELT = 4.519


def validate(context: Context) -> Iterator[Row]:
    result = context.run("ra1e5", shipped("heated-cavity"), {})
    history = result.history
    yield within(
        "Nusselt number, hot wall", history["temperature_flux_xmin"][-1] / DIFFUSIVITY, NUSSELT, 0.003, ".4f"
    )
    yield within(
        "Nusselt number, cold wall",
        -history["temperature_flux_xmax"][-1] / DIFFUSIVITY,
        NUSSELT,
        0.003,
        ".4f",
    )
    yield from whole_run(result)

    figure, (axes,) = pictures.panels(1, 1, height=3.2, width=4)
    colours = pictures.draw_field(axes, result.snapshot(history["time"][-1]), "temperature", 0.5)
    figure.colorbar(colours, label="temperature")
    pictures.save(figure, context.images / "heated-cavity.png")
