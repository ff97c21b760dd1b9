"""The backward-facing step at Re = 800, against Gartling (1990)."""

from collections.abc import Iterator

import numpy as np
from solver import read_table, shipped

from ..context import Context
from ..rows import Row, whole_run, within

# For each wall, its zeros of the shear beyond the eddy in the corner.
ZEROS = {
    "lower": {"reattachment, lower wall": 6.10},
    "upper": {"separation, upper wall": 4.85, "reattachment, upper wall": 10.48},
}


def validate(context: Context) -> Iterator[Row]:
    result = context.run("re800", shipped("step"), {})
    for wall, zeros in ZEROS.items():
        table = read_table(result.directory / "surfaces" / f"{wall}.csv")
        kept = (table["time"] == table["time"][-1]) & (table["x"] > 1)
        x, shear = table["x"][kept], table["shear_x"][kept]
        before = np.flatnonzero(shear[:-1] * shear[1:] < 0)
        found = x[before] + np.diff(x)[before] * shear[before] / (shear[before] - shear[before + 1])
        for (name, published), ours in zip(zeros.items(), sorted(found), strict=True):
            yield within(name, ours, published, 0.005, ".3f")
    yield from whole_run(result)
