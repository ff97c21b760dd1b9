"""The steady drag of a sphere at Re = 100, against the correlation of Schiller and Naumann (1933)."""

from collections.abc import Iterator

from meshing import benchmark, prepared

from ..context import Context
from ..rows import Row, at_most, whole_run, within

REYNOLDS = 100
DRAG = 24 / REYNOLDS * (1 + 0.15 * REYNOLDS**0.687)


def validate(context: Context) -> Iterator[Row]:
    case = prepared(benchmark("sphere"))
    result = context.run("re100", case, {"time.end": 200, "output.fields_every": False})
    yield within("drag coefficient", result.history["sphere_fx"][-1], DRAG, 0.02, ".4f")
    yield at_most("residual", result.history["residual"][-1], 1e-3)
    yield from whole_run(result)
