"""Rows of the table: a figure of ours, what it is held against, and the verdict."""

from collections.abc import Iterator
from dataclasses import dataclass

from solver import Result

ROUND_OFF = 1e-10


@dataclass(frozen=True)
class Row:
    """Without a requirement, a row only informs."""

    quantity: str
    ours: str
    reference: str = ""
    required: str = ""
    passed: bool = True

    def cells(self) -> list[str]:
        verdict = ("ok" if self.passed else "FAILED") if self.required else ""
        return [self.quantity, self.ours, self.reference, self.required, verdict]


def within(quantity: str, ours: float, reference: float, fraction: float, style: str = ".6g") -> Row:
    deviation = ours / reference - 1
    shown = f"{ours:{style}} ({deviation:+.2%})"
    return Row(
        quantity, shown, f"{reference:{style}}", f"within {100 * fraction:g}%", abs(deviation) <= fraction
    )


def at_most(quantity: str, ours: float, bound: float, reference: str = "") -> Row:
    return Row(quantity, f"{ours:.3g}", reference, f"at most {bound:.3g}", ours <= bound)


def at_least(quantity: str, ours: float, bound: float, reference: str = "") -> Row:
    return Row(quantity, f"{ours:.3g}", reference, f"at least {bound:.3g}", ours >= bound)


def order(quantity: str, ours: float, expected: int) -> Row:
    """An order of convergence, which two finite meshes show only to about a quarter."""
    return at_least(quantity, ours, expected - 0.25, str(expected))


def cost(result: Result, label: str = "", reference: str = "") -> Row:
    summary = result.summary
    seconds = result.seconds
    duration = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} min"
    return Row(
        f"{label}wall time", f"{duration}; {summary['steps']:,} steps, ranks: {summary['ranks']}", reference
    )


def step_limit(result: Result, label: str = "") -> Row:
    """Which limit sets the step at the end of a run."""
    limits = result.summary["step_limits"]
    convective, viscous = limits["convective"], limits["viscous"]
    smaller = "viscous" if viscous < convective else "convective"
    ratio = max(convective / viscous, viscous / convective)
    ours = f"{convective:.1e}, {viscous:.1e}: {smaller}, by {ratio:.1f} times"
    return Row(f"{label}convective and viscous step limits", ours)


def whole_run(result: Result, reference_time: str = "") -> Iterator[Row]:
    """What every long run reports."""
    yield at_most("largest divergence", result.history["max_divergence"].max(), ROUND_OFF)
    yield step_limit(result)
    yield cost(result, reference=reference_time)
