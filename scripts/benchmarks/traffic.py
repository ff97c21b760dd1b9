"""A model of the memory traffic on straight simplices: each array is counted once per pass over it."""

import math
from typing import Any

# The mean length of the starting guess's basis, and the most rows of a block that is stored in full.
BASIS = 13
SMALL_BLOCK = 24


def bytes_per_stage(summary: dict[str, Any]) -> dict[str, float]:
    """For all ranks together, and a mean stage of SSP-RK3."""
    d, k, cells = summary["dimension"], summary["degree"], summary["cells"]
    iterations = summary["iterations_per_solve"]
    state, vector = 8 * summary["velocity_dofs"], 8 * summary["skeleton_dofs"]
    facet = math.comb(k + d - 1, d - 1)
    rows = (d + 1) * facet

    def triangle(size: int) -> int:
        return size * (size + 1) // 2

    factors = 8 * cells * (triangle(math.comb(k - 1 + d, d)) + d * d)
    exact = 8 * cells * triangle(rows) if rows <= SMALL_BLOCK else factors
    rough = cells * (2 * triangle(rows) + 4 * rows)
    smoother = 2 * vector / facet * triangle(facet) / 2 + 4 * cells * rows * (d + 1)
    return {
        "operator": 2 * state + 8 * cells * (3 * d * d + 4 * (d + 1)),
        "condensation": 8 / 3 * state + factors + vector,
        "guess": (2 * BASIS + 5) * vector,
        "skeleton_product": (1 + iterations) * (exact + 2 * vector) + iterations * (rough + 2 * vector),
        "smoother": iterations * (smoother + 10 * vector),
        "krylov": (12 + 12 * iterations) * vector,
        "update": 11 / 3 * state + factors + vector,
    }
