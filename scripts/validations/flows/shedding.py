"""Drag and lift over a period of vortex shedding."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from solver import Array

from ..context import MissingData


@dataclass(frozen=True)
class Period:
    """From one upward zero of the lift to the next, evenly sampled."""

    time: Array
    drag: Array
    lift: Array

    @property
    def frequency(self) -> float:
        return 1 / (self.time[-1] - self.time[0])


def last_periods(time: Array, drag: Array, lift: Array) -> tuple[Period, Period]:
    """The last two whole periods. Splines find the zeros and extremes that fall between rows."""
    drag_at, lift_at = CubicSpline(time, drag), CubicSpline(time, lift)
    zeros = lift_at.roots(extrapolate=False)
    upward = zeros[lift_at(zeros, 1) > 0]
    if len(upward) < 3:
        raise MissingData("the lift does not go through two periods")

    def period(start: float, end: float) -> Period:
        times = np.linspace(start, end, 4001)
        return Period(times, drag_at(times), lift_at(times))

    return period(upward[-3], upward[-2]), period(upward[-2], upward[-1])
