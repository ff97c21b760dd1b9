"""The paper's Table 1: L2 velocity errors of the 2D Taylor-Green vortex on unstructured triangles."""

import math
from collections.abc import Iterator

from solver import shipped

from .context import Context
from .rows import Row, order

SIDES = [8, 16, 32, 64]
VISCOSITY = {"Euler": 0, "Re = 100": 0.01}
PAPER = {
    ("Euler", 1): [2.339e-1, 5.638e-2, 1.446e-2, 3.616e-3],
    ("Euler", 2): [2.411e-2, 2.491e-3, 2.968e-4, 3.514e-5],
    ("Euler", 3): [1.495e-3, 7.883e-5, 4.969e-6, 2.907e-7],
    ("Re = 100", 1): [2.234e-1, 5.195e-2, 1.250e-2, 2.882e-3],
    ("Re = 100", 2): [2.193e-2, 2.142e-3, 2.488e-4, 2.792e-5],
    ("Re = 100", 3): [1.338e-3, 6.876e-5, 4.392e-6, 2.701e-7],
}


def validate(context: Context) -> Iterator[Row]:
    meshes = {side: context.mesh("shear-layer", side) for side in SIDES}
    for (flow, degree), published in PAPER.items():
        errors = []
        for side, theirs in zip(SIDES, published, strict=True):
            settings = {
                "mesh": {"file": meshes[side]},
                "parameters.nu": VISCOSITY[flow],
                "discretization.degree": degree,
                "output.fields_every": False,
            }
            result = context.run(f"nu{VISCOSITY[flow]}-k{degree}-n{side}", shipped("taylor-green"), settings)
            ours = result.summary["velocity_error_l2"]
            errors.append(ours)
            quantity = f"{flow}, k = {degree}, h = 2 pi/{side}"
            yield Row(quantity, f"{ours:.3e}", f"{theirs:.3e}", "at most 1.5 times", ours <= 1.5 * theirs)
        yield order(f"{flow}, k = {degree}, order", math.log2(errors[-2] / errors[-1]), degree + 1)
