"""Designs the many-stage schemes of src/stepping/many_stages.rs, and prints their coefficients.

First the stability polynomial of third order with the longest step on a spectrum, by linear programs, after
Ketcheson and Ahmadia (2012). Then stages that have it, in two registers, with small errors and little
amplification.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import NDArray
from scipy.optimize import least_squares, linprog
from scipy.spatial import ConvexHull

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]

# Away from the origin every mode is damped by this much in a step, which leaves room for other spectra.
DAMPING = 0.95
# The random starts of the search for stages.
STARTS = 40
# A stage's solve removes the jump of its base within this share of the step, so it must not be tiny.
SHORTEST_STAGE = 0.03


@dataclass(frozen=True)
class Design:
    """For cells with convection alone, beside cells with 0.8 of it and this multiple of it in diffusion."""

    stages: int
    diffusion: float


DESIGNS = [Design(8, 0.4), Design(8, 1.3), Design(8, 3.0)]


def upwind_spectrum(degree: int) -> Complex:
    """That of upwind DG in one dimension, scaled to radius 1."""
    modes = np.arange(degree + 1)
    right = np.sqrt(2 * modes + 1.0)
    left = right * (-1.0) ** modes
    inside = np.tril(np.outer(right, right) - np.outer(left, left))
    symbols = [
        inside - np.outer(right, right) + np.outer(left, right) * np.exp(1j * phase)
        for phase in np.linspace(0, 2 * np.pi, 32, endpoint=False)
    ]
    values = np.linalg.eigvals(np.array(symbols)).ravel()
    return np.asarray(values / abs(values).max())


def outline(design: Design) -> Complex:
    """The upper edge of the convex hull of the eigenvalues that a design is for."""
    convection = np.concatenate([upwind_spectrum(degree) for degree in (2, 3, 4, 6)])
    values = np.concatenate([convection, 0.8 * convection - design.diffusion])
    corners = values[ConvexHull(np.c_[values.real, values.imag]).vertices]
    edges = zip(corners, np.roll(corners, -1), strict=True)
    points = np.concatenate([np.linspace(a, b, 2 + int(20 * abs(a - b)))[:-1] for a, b in edges])
    return np.asarray(points[points.imag > -1e-12])


def stable_polynomial(points: Complex, stages: int) -> Polynomial | None:
    """One of third order and this degree that is stable at these points, if there is any."""
    size = abs(points).max()
    taylor = Polynomial([1 / math.factorial(power) for power in range(4)])
    free = [
        Chebyshev.basis(order, domain=[-size, 0]).convert(kind=Polynomial) * Polynomial.basis(4) / size**4
        for order in range(stages - 3)
    ]
    points = points[abs(points) > 0.8]
    bound = np.maximum(DAMPING, 1 - 2e-4 * abs(points) ** 4)
    # |P| is bounded by a polygon, with a side at right angles to exp(z).
    turns = np.exp(1j * (np.linspace(0, 2 * np.pi, 48, endpoint=False)[:, None] - points.imag)) / bound
    columns = [(turns * part(points)).real.ravel() for part in free]
    matrix = np.column_stack([*columns, -np.ones(turns.size)])
    result = linprog(
        [0] * len(free) + [1], matrix, -(turns * taylor(points)).real.ravel(), bounds=(None, None)
    )
    return (
        sum((x * part for x, part in zip(result.x, free, strict=False)), taylor) if result.fun <= 1 else None
    )


def longest_step(points: Complex, stages: int) -> tuple[float, Polynomial]:
    low, high, best = 0.0, 2.0 * stages, None
    for _ in range(11):
        middle = (low + high) / 2
        if (found := stable_polynomial(middle * points, stages)) is None:
            high = middle
        else:
            low, best = middle, found
    assert best is not None
    return low, best


class Stages:
    """Each gives (1 - keep) u0 + keep u + factor dt a(u). Row i of `butcher` weights result i."""

    def __init__(self, unknowns: Real) -> None:
        count = (len(unknowns) + 1) // 2
        self.factors = unknowns[:count]
        self.keeps = np.concatenate([[0], unknowns[count:]])
        self.butcher = np.zeros((count + 1, count))
        for stage in range(count):
            self.butcher[stage + 1] = self.keeps[stage] * self.butcher[stage]
            self.butcher[stage + 1, stage] = self.factors[stage]
        self.matrix, self.weights = self.butcher[:-1], self.butcher[-1]
        self.times = self.matrix.sum(axis=1)

    def misfit(self, polynomial: Polynomial, points: Complex) -> Real:
        """Zero if it has this polynomial, and is of third order on nonlinear equations too."""
        values = np.ones(len(points), complex)
        for keep, factor in zip(self.keeps, self.factors, strict=True):
            values = 1 - keep + (keep + factor * points) * values
        gaps = values - polynomial(points)
        return np.concatenate([gaps.real, gaps.imag, [10 * (3 * self.weights @ self.times**2 - 1)]])

    def amplification(self, points: Complex) -> Real:
        """The largest growth of a mode up to each stage, and of an error from each stage to the end."""
        stage = error = np.ones(len(points), complex)
        growths = []
        for first, last in enumerate(reversed(range(len(self.times)))):
            stage = 1 - self.keeps[first] + (self.keeps[first] + self.factors[first] * points) * stage
            growths += [abs(stage).max(), abs(error).max()]
            error = error * (self.keeps[last] + self.factors[last] * points)
        return np.array(growths)

    def fourth_order_errors(self) -> Real:
        matrix, times = self.matrix, self.times
        sums = np.array([times**3, times * (matrix @ times), matrix @ times**2]) @ self.weights
        return np.asarray((sums - [1 / 4, 1 / 8, 1 / 12]) * [1 / 6, 1, 1 / 2])


def stages_with(polynomial: Polynomial, points: Complex) -> Stages:
    count = polynomial.degree()
    generator = np.random.default_rng(1)

    def residuals(unknowns: Real, weight: float) -> Real:
        stages = Stages(unknowns)
        outside = np.maximum(abs(stages.times - 0.5) - 0.5, 0)
        faults = [stages.amplification(points), 200 * stages.fourth_order_errors(), 1e4 * outside]
        return np.concatenate([stages.misfit(polynomial, points), weight * np.concatenate(faults)])

    found = []
    for _ in range(STARTS):
        unknowns = np.concatenate(
            [generator.uniform(0.05, 0.3, count), generator.uniform(0.3, 1.2, count - 1)]
        )
        for weight in (1e-1, 1e-2, 1e-3, 1e-5, 0):
            tight = {"xtol": 1e-15, "gtol": 1e-15} if weight == 0 else {"ftol": 1e-3}
            unknowns = least_squares(residuals, unknowns, args=(weight,), max_nfev=80, **tight).x
        if abs(residuals(unknowns, 0)).max() < 1e-10 and Stages(unknowns).factors.min() > SHORTEST_STAGE:
            found.append(unknowns)
    return Stages(min(found, key=lambda unknowns: float(np.linalg.norm(residuals(unknowns, 1)))))


def main() -> None:
    for design in DESIGNS:
        points = outline(design)
        step, polynomial = longest_step(points, design.stages)
        stages = stages_with(polynomial, step * points[:: len(points) // 20])
        growth = stages.amplification(step * points).max()
        print(
            f"// {design}: step {step:.2f}, times up to {stages.times.max():.2f}, amplification {growth:.1f}"
        )
        for keep, factor in zip(stages.keeps, stages.factors, strict=True):
            print(f"Blend {{ input: {keep}, factor: {factor} }},", flush=True)


if __name__ == "__main__":
    main()
