"""The paper's Table 2: L2 velocity errors of the Runge-Kutta schemes, at k = 6."""

from collections.abc import Iterator

from .context import Context
from .rows import Row, within

PAPER = {
    "ssp-rk3": {4: 3.301e-4, 8: 3.654e-5, 16: 4.459e-6, 32: 5.580e-7},
    "rk4": {4: 1.688e-4, 8: 1.098e-5, 16: 6.998e-7, 32: 4.414e-8},
}
# du/dt + (u . grad) u - nu laplace u
FORCE = [
    "(w*cos(w*t) + nu*sin(w*t))*sin(y) + sin(w*t)^2*sin(2*x)*cos(y)",
    "(w*cos(w*t) + 4*nu*sin(w*t))*sin(2*x) + 2*sin(w*t)^2*sin(y)*cos(2*x)",
]


def validate(context: Context) -> Iterator[Row]:
    case = context.case(
        "oscillation",
        {
            "parameters": {"nu": "1/4000", "w": "6*pi"},
            "mesh": {"file": context.mesh("shear-layer", 32)},
            "flow": {"viscosity": "nu", "force": FORCE},
            "discretization": {"degree": 6, "penalty": 2},
            "time": {"end": 0.1},
            "exact": {"velocity": ["sin(w*t)*sin(y)", "sin(w*t)*sin(2*x)"]},
            "output": {"fields_every": False},
        },
    )
    for scheme, published in PAPER.items():
        for steps, theirs in published.items():
            result = context.run(f"{scheme}-{steps}", case, {"time.scheme": scheme, "time.step": 0.1 / steps})
            yield within(
                f"{scheme}, dt = 0.1/{steps}", result.summary["velocity_error_l2"], theirs, 0.01, ".3e"
            )
