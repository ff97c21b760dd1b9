"""The paper's Example 5: centre lines of the lid-driven cavity at Re = 10,000 and t = 400."""

from collections.abc import Iterator

import numpy as np
from solver import shipped

from . import pictures
from .context import Context
from .rows import Row, whole_run

# Each component of the velocity: its line, and the coordinate along it.
LINES = {"u": ("vertical", "y"), "v": ("horizontal", "x")}
SOURCES = {"Ghia": ("ghia1982", "o"), "Erturk": ("erturk2005", "x")}
BOUND = 0.05


def validate(context: Context) -> Iterator[Row]:
    tables = {
        (component, author): context.reference(f"cavity_{file}_{component}")
        for component in LINES
        for author, (file, _) in SOURCES.items()
    }
    result = context.run("re10000", shipped("cavity"), {})
    figure, (*profiles, field) = pictures.panels(1, 3, height=3.3, width=10)
    for axes, (component, (name, along)) in zip(profiles, LINES.items(), strict=True):
        line = result.line(name)
        axes.plot(line[along], line[component], label="divfree")
        for author, (_, marker) in SOURCES.items():
            table = tables[component, author]
            places, theirs = table[along], table[f"{component}_Re10000"]
            axes.plot(places, theirs, marker, color="black", fillstyle="none", markersize=5, label=author)
            gaps = np.abs(np.interp(places, line[along], line[component]) - theirs)
            if (component, author) == ("u", "Ghia"):
                gaps[places == 0.5] = 0  # printed with the wrong sign
            ours = f"{gaps.max():.4f} at {along} = {places[gaps.argmax()]:g}"
            yield Row(
                f"{component}, largest gap to {author}", ours, "", f"at most {BOUND}", gaps.max() <= BOUND
            )
        axes.set(xlabel=along, title=f"{component} on the {name} centre line")
    profiles[0].legend()
    colours = pictures.draw_field(field, result.snapshot(400), "vorticity", 5, "vorticity")
    figure.colorbar(colours, shrink=0.8)
    pictures.save(figure, context.images / "cavity.png")
    yield from whole_run(result, "10 hours (paper)")
