"""The paper's Example 4 and Table 3: drag and lift of the cylinder at Re = 100, once periodic."""

from collections.abc import Iterator

from solver import Result, shipped

from .. import pictures
from ..context import Context
from ..rows import Row, at_most, cost, within
from .shedding import Period, last_periods

DIAMETER = 0.1
QUANTITIES = ["largest drag", "smallest drag", "largest lift", "smallest lift"]
PAPER = {
    2: [3.132939, 3.074858, 0.935284, -0.884771],
    3: [3.229686, 3.170424, 0.969323, -0.965982],
    4: [3.226865, 3.163545, 0.986497, -1.018691],
}
# FEATFLOW's finest results, and the fraction by which k = 4 may miss them.
BENCHMARK = [(3.22739, 0.001), (3.16426, 0.001), (0.98658, 0.005), (-1.02129, 0.005)]
STROUHAL = 0.30184


def extremes(period: Period) -> list[float]:
    return [period.drag.max(), period.drag.min(), period.lift.max(), period.lift.min()]


def draw(context: Context, result: Result, periods: dict[int, Period], reference: Period) -> None:
    figure, (axes,) = pictures.panels(1, 1, height=1.75)
    pictures.draw_field(axes, result.snapshot(8), "vorticity", 40)
    pictures.save(figure, context.images / "cylinder-vorticity.png")

    figure, (drag, lift) = pictures.panels(1, 2, height=3)
    curves = {f"k = {degree}": period for degree, period in periods.items()} | {"FEATFLOW": reference}
    for label, period in curves.items():
        style = pictures.REFERENCE_STYLE if period is reference else {}
        drag.plot(period.time - period.time[0], period.drag, **style)
        lift.plot(period.time - period.time[0], period.lift, label=label, **style)
    drag.set(xlabel="time in the last period", ylabel="drag coefficient")
    lift.set(xlabel="time in the last period", ylabel="lift coefficient")
    lift.legend()
    pictures.save(figure, context.images / "cylinder-forces.png")


def validate(context: Context) -> Iterator[Row]:
    periods = {}
    for degree, published in PAPER.items():
        result = context.run(f"k{degree}", shipped("cylinder"), {"discretization.degree": degree})
        history = result.history
        before, last = last_periods(history["time"], history["cylinder_fx"], history["cylinder_fy"])
        periods[degree] = last
        for quantity, ours, theirs in zip(QUANTITIES, extremes(last), published, strict=True):
            yield Row(f"k = {degree}, {quantity}", f"{ours:.6f}", f"{theirs:.6f} (paper)")
        yield cost(result, f"k = {degree}, ")

    for quantity, ours, (theirs, fraction) in zip(QUANTITIES, extremes(last), BENCHMARK, strict=True):
        yield within(f"k = 4, {quantity} against FEATFLOW", ours, theirs, fraction)
    yield within("k = 4, Strouhal number against FEATFLOW", DIAMETER * last.frequency, STROUHAL, 0.003, ".5f")
    yield at_most("k = 4, change of largest lift in a period", abs(last.lift.max() - before.lift.max()), 1e-3)

    series = context.reference("dfg_2d2_featflow_series")
    draw(context, result, periods, last_periods(series["t"], series["cd"], series["cl"])[1])
