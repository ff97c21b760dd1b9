"""Which limit sets the time step of the shipped cases, shortly after their start."""

from collections.abc import Iterator

from solver import Settings, shipped

from .context import Context
from .rows import Row, step_limit

CASES: dict[str, Settings] = {
    "cylinder": {"time.end": 0.02},
    "cavity": {"time.end": 0.1},
    # An eighth of the box, in cells of the same size.
    "channel": {
        "time.end": 0.05,
        "parameters.Lx": "pi",
        "parameters.Lz": "2*pi/3",
        "mesh.box.cells": [8, 16, 12],
    },
}


def validate(context: Context) -> Iterator[Row]:
    for name, settings in CASES.items():
        result = context.run(name, shipped(name), {**settings, "output.fields_every": False})
        yield step_limit(result, f"{name}, ")
        summary = result.summary
        size = f"{summary['cells']:,} cells, ranks: {summary['ranks']}"
        yield Row(f"{name}, one step", f"{1e3 * summary['seconds_per_step']:.3g} ms; {size}")
