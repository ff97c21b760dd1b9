"""The paper's Example 2: the inviscid double shear layer at k = 3, to t = 8."""

from collections.abc import Iterator

import numpy as np
from solver import shipped

from .. import pictures
from ..context import Context
from ..rows import ROUND_OFF, Row, at_most, cost

# The paper reads these from a plot, to one digit.
PAPER_LOSS = {40: 2e-3, 80: 2e-4}
# The solver's tolerance is relative to the largest speed, which stays below 2.
JUMP_BOUND = 2 * 1e-9


def validate(context: Context) -> Iterator[Row]:
    figure, axes = pictures.panels(2, 2, height=6.6, width=7.2)
    for column, (side, published) in enumerate(PAPER_LOSS.items()):
        settings = {} if side == 40 else {"mesh.file": context.mesh("shear-layer", side)}
        result = context.run(f"n{side}", shipped("shear-layer"), settings)
        summary, energy = result.summary, result.history["kinetic_energy"]
        label = f"h = 2 pi/{side}"
        loss = 2 * (energy[0] - energy[-1])
        near = 0.5 <= loss / published <= 2
        yield Row(
            f"{label}, loss in the squared norm", f"{loss:.2e}", f"{published:.0e}", "factor of 2", near
        )
        yield at_most(f"{label}, steps in which energy rises", int(np.sum(np.diff(energy) > 0)), 0)
        yield at_most(f"{label}, largest divergence", summary["max_divergence"], ROUND_OFF)
        yield at_most(f"{label}, largest normal jump", summary["max_normal_jump"], JUMP_BOUND)
        yield at_most(f"{label}, mean iterations per solve", summary["iterations_per_solve"], 4)
        yield cost(result, f"{label}, ")
        for panel, time in zip(axes[column::2], (6, 8), strict=True):
            colours = pictures.draw_field(
                panel, result.snapshot(time), "vorticity", 4.9, f"{label}, t = {time}"
            )
    figure.colorbar(colours, ax=axes, label="vorticity", shrink=0.6)
    pictures.save(figure, context.images / "shear-layer.png")
