"""Vortex shedding at Re = 150 on PyFR's mesh of curved triangles and quadrilaterals, at k = 2."""

from collections.abc import Iterator

from .. import pictures
from ..context import Context
from ..rows import Row, at_least, whole_run, within
from .shedding import last_periods

REYNOLDS = 150
# Williamson's fit for an unbounded stream. Here the sides are 8 diameters away, which quickens the shedding.
STROUHAL = -3.3265 / REYNOLDS + 0.1816 + 1.6e-4 * REYNOLDS
END = 40


def validate(context: Context) -> Iterator[Row]:
    case = context.case(
        "pyfr-cylinder",
        {
            "mesh": {"file": context.shared_file("meshes/pyfr_inc-cylinder.msh")},
            "flow": {"viscosity": 1 / REYNOLDS},
            # A vortex behind the cylinder breaks the symmetry.
            "initial": {"velocity": [1, 0], "stream_function": "0.5*exp(-(x - 1.5)^2 - y^2)"},
            "boundary.inlet": {"type": "velocity", "velocity": [1, 0]},
            "boundary.outlet": {"type": "outflow"},
            "boundary.wall": {"type": "wall"},
            "discretization": {"degree": 2},
            "time": {"end": END},
            "output": {"history_every": 0.05},
            "forces.cylinder": {"boundaries": ["wall"], "scale": 2},
        },
    )
    result = context.run("k2", case, {})
    history = result.history
    _, period = last_periods(history["time"], history["cylinder_fx"], history["cylinder_fy"])
    yield at_least("amplitude of the lift", (period.lift.max() - period.lift.min()) / 2, 0.3)
    yield within("Strouhal number against Williamson's fit", period.frequency, STROUHAL, 0.05, ".4f")
    yield Row("mean drag", f"{period.drag.mean():.3f}")
    yield from whole_run(result)

    figure, (axes,) = pictures.panels(1, 1, height=2.7)
    pictures.draw_field(axes, result.snapshot(END), "vorticity", 2)
    axes.set(xlim=(-2, 25), ylim=(-4, 4))
    pictures.save(figure, context.images / "pyfr-cylinder.png")
