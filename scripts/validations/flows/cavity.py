"""The paper's Example 5: centre lines of the lid-driven cavity at Re = 10,000 and t = 400."""

from collections.abc import Iterator

import numpy as np
from solver import Array, shipped

from .. import pictures
from ..context import Context
from ..rows import Row, at_most, whole_run

# Each component of the velocity: its line, and the coordinate along it.
LINES = {"u": ("vertical", "y"), "v": ("horizontal", "x")}
SOURCES = {"Ghia": ("ghia1982", "o"), "Erturk": ("erturk2005", "x")}
BOUND = 0.05


def compare(label: str, places: Array, last_gaps: Array, mean_gaps: Array, swings: Array) -> Iterator[Row]:
    """The tables are steady solutions, but the flow oscillates. So only its mean is judged."""
    worst = np.abs(last_gaps).argmax()
    ours = f"{abs(last_gaps[worst]):.4f} at {places[worst]:g}, where the r.m.s. is {swings[worst]:.4f}"
    yield Row(f"{label}, t = 400", ours)
    yield at_most(f"{label}, mean", np.abs(mean_gaps).max(), BOUND)


def validate(context: Context) -> Iterator[Row]:
    tables = {
        (component, author): context.reference(f"cavity_{file}_{component}")
        for component in LINES
        for author, (file, _) in SOURCES.items()
    }
    result = context.run("re10000", shipped("cavity"), {})
    later = context.run("mean", shipped("cavity"), {"statistics.start": 400, "time.end": 430}, after=result)
    figure, (*profiles, field) = pictures.panels(1, 3, height=3.3, width=10)
    for axes, (component, (name, along)) in zip(profiles, LINES.items(), strict=True):
        line, means = result.line(name), later.line(name)
        axes.plot(line[along], line[component], label="t = 400")
        axes.plot(line[along], means[f"{component}_mean"], linewidth=1, label="mean to 430")
        for author, (_, marker) in SOURCES.items():
            table = tables[component, author]
            places, theirs = table[along], table[f"{component}_Re10000"]
            if (component, author) == ("u", "Ghia"):
                places, theirs = places[places != 0.5], theirs[places != 0.5]  # printed with the wrong sign
            axes.plot(places, theirs, marker, color="black", fillstyle="none", markersize=5, label=author)
            last, mean, variance = (
                np.interp(places, line[along], column)
                for column in (line[component], means[f"{component}_mean"], means[2 * component])
            )
            label = f"{component}, largest gap to {author}"
            yield from compare(label, places, last - theirs, mean - theirs, np.sqrt(np.abs(variance)))
        axes.set(xlabel=along, title=f"{component} on the {name} centre line")
    profiles[0].legend()
    colours = pictures.draw_field(field, result.snapshot(400), "vorticity", 5, "vorticity")
    figure.colorbar(colours, shrink=0.8)
    pictures.save(figure, context.images / "cavity.png")
    yield from whole_run(result, "10 hours (paper)")
