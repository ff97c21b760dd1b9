"""The same scheme in NGSolve: the speed baseline, and an independent check of results.

Prints one JSON object. Of the NGSolve formulations timed this is the fastest: a plain vector L2 space,
compiled matrix-free convection, an assembled scalar viscous matrix and a pre-factored sparse Cholesky.
The mesh is saved as Gmsh 2.2, with boundaries xmin, xmax, ..., so that both codes run on the same cells.
"""

import argparse
import json
import math
import resource
import time
from dataclasses import dataclass

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from ngsolve import InnerProduct, cos, dx, exp, sin, x, y, z
from ngsolve.meshes import MakeStructured3DMesh


@dataclass
class Case:
    mesh: ng.Mesh
    viscosity: float
    velocity: ng.CoefficientFunction


def unit_square(resolution: int) -> ng.Mesh:
    """Unstructured triangles, periodic in x."""
    geometry = SplineGeometry()
    p = [geometry.AppendPoint(*corner) for corner in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    geometry.Append(["line", p[0], p[1]], bc="ymin")
    right = geometry.Append(["line", p[1], p[2]], bc="xmax")
    geometry.Append(["line", p[3], p[2]], leftdomain=0, rightdomain=1, bc="ymax")
    geometry.Append(["line", p[0], p[3]], leftdomain=0, rightdomain=1, bc="xmin", copy=right)
    return ng.Mesh(geometry.GenerateMesh(maxh=1 / resolution))


def perturbed_cube(resolution: int) -> ng.Mesh:
    """Periodic tetrahedra in [0, 2 pi]^3, every vertex moved at random by up to 0.15 cells each way."""
    shifts = np.random.default_rng(0).uniform(-0.15, 0.15, (resolution,) * 3 + (3,))

    def place(*point: float) -> tuple[float, ...]:
        index = np.rint(np.array(point) * resolution).astype(int)
        wrapped = index % resolution
        shift = shifts[tuple(wrapped)] * (wrapped != 0)  # the sides stay plane
        return tuple(2 * math.pi * (index + shift) / resolution)

    return MakeStructured3DMesh(
        hexes=False, nx=resolution, periodic_x=True, periodic_y=True, periodic_z=True, mapping=place
    )


def tanh(s: ng.CoefficientFunction) -> ng.CoefficientFunction:
    return 1 - 2 / (exp(2 * s) + 1)


def kelvin_helmholtz(resolution: int) -> Case:
    delta = 1 / 28
    psi = exp(-((y - 0.5) ** 2) / delta**2) * (cos(8 * math.pi * x) + cos(20 * math.pi * x))
    velocity = ng.CF((tanh((2 * y - 1) / delta) + 1e-3 * psi.Diff(y), -1e-3 * psi.Diff(x)))
    return Case(unit_square(resolution), delta / 1e4, velocity)


def taylor_green_3d(resolution: int) -> Case:
    velocity = ng.CF((sin(x) * cos(y) * cos(z), -cos(x) * sin(y) * cos(z), 0))
    return Case(perturbed_cube(resolution), 1 / 1600, velocity)


CASES = {"kh": kelvin_helmholtz, "tgv": taylor_green_3d}


class Scheme:
    """Upwind convection, interior-penalty viscosity, hybrid-mixed projection; walls are free-slip."""

    def __init__(self, mesh: ng.Mesh, k: int, viscosity: float) -> None:
        n, h = ng.specialcf.normal(mesh.dim), ng.specialcf.mesh_size
        self.space = ng.VectorL2(mesh, order=k)
        self.facets = ng.Periodic(ng.FacetFESpace(mesh, order=k))

        hybrid = self.space * ng.L2(mesh, order=k - 1) * self.facets
        (u, p, lam), (v, q, mu) = hybrid.TnT()
        self.mixed = ng.BilinearForm(hybrid, condense=True)
        self.mixed += (u * v - ng.Trace(ng.Grad(v)) * p - ng.Trace(ng.Grad(u)) * q) * dx
        self.mixed += (lam * v * n + mu * u * n) * dx(element_boundary=True)
        self.mixed.Assemble()
        free = hybrid.FreeDofs(True)
        free[next(i for i in range(hybrid.ndof) if free[i])] = False  # fixes the pressure constant
        self.skeleton_inverse = self.mixed.mat.Inverse(free, inverse="sparsecholesky")
        self.velocity_range = hybrid.Range(0)
        self.load = ng.GridFunction(hybrid).vec
        self.solution = self.load.CreateVector()

        u, v = self.space.TnT()
        upwind = (u * n) * ng.IfPos(u * n, u, u.Other()) * (v - v.Other())
        self.convection = ng.BilinearForm(self.space, nonassemble=True)
        self.convection += (-InnerProduct(ng.Grad(v) * u, u)).Compile() * dx(bonus_intorder=k - 1)
        self.convection += upwind.Compile() * dx(skeleton=True, bonus_intorder=k)

        u, v = ng.L2(mesh, order=k, dgjumps=True).TnT()
        ju, jv = u - u.Other(), v - v.Other()
        du, dv = (0.5 * (ng.grad(w) + ng.grad(w.Other())) * n for w in (u, v))
        form = viscosity * ng.grad(u) * ng.grad(v) * dx
        form += viscosity * (2 * k * k / h * ju * jv - du * jv - dv * ju) * dx(skeleton=True)
        self.viscous = ng.BilinearForm(form).Assemble().mat

    def project(self, load: ng.BaseVector, out: ng.BaseVector) -> None:
        self.load[:] = 0
        self.load[self.velocity_range] = load
        self.load.data += self.mixed.harmonic_extension_trans * self.load
        self.solution.data = self.skeleton_inverse * self.load
        self.solution.data += self.mixed.harmonic_extension * self.solution
        self.solution.data += self.mixed.inner_solve * self.load
        out.data = self.solution[self.velocity_range]

    def acceleration(self, u: ng.BaseVector, out: ng.BaseVector) -> None:
        self.convection.Apply(u, out)
        for axis in range(self.space.mesh.dim):
            block = self.space.Range(axis)
            out[block].data += self.viscous * u[block]
        out *= -1
        self.project(out, out)

    def ssp_rk3_step(self, u: ng.BaseVector, dt: float) -> None:
        stage, rate = u.CreateVector(), u.CreateVector()
        self.acceleration(u, rate)
        stage.data = u + dt * rate
        self.acceleration(stage, rate)
        stage.data = 0.25 * stage + 0.75 * u + 0.25 * dt * rate
        self.acceleration(stage, rate)
        u.data = 1 / 3 * u + 2 / 3 * stage + 2 / 3 * dt * rate


def write_gmsh(mesh: ng.Mesh, path: str) -> None:
    d = mesh.dim
    points = np.zeros((mesh.nv, 3))
    points[:, :d] = [v.point for v in mesh.vertices]
    names = [axis + end for axis in "xyz"[:d] for end in ("min", "max")]
    rows = []
    for face in mesh.Elements(ng.BND):
        nodes = [v.nr for v in face.vertices]
        axis = int(np.argmin(np.ptp(points[nodes, :d], axis=0)))
        tag = 2 * axis + 1 + int(points[nodes[0], axis] > 1e-9)
        rows.append((d - 1, tag, nodes))
    rows += [({2: 2, 3: 4}[d], 99, [v.nr for v in c.vertices]) for c in mesh.Elements(ng.VOL)]
    with open(path, "w") as out:
        out.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{len(names) + 1}\n")
        out.writelines(f'{d - 1} {i + 1} "{name}"\n' for i, name in enumerate(names))
        out.write(f'{d} 99 "fluid"\n$EndPhysicalNames\n$Nodes\n{mesh.nv}\n')
        out.writelines(f"{i + 1} {p[0]:.17g} {p[1]:.17g} {p[2]:.17g}\n" for i, p in enumerate(points))
        out.write(f"$EndNodes\n$Elements\n{len(rows)}\n")
        for i, (kind, tag, nodes) in enumerate(rows):
            out.write(f"{i + 1} {kind} 2 {tag} {tag} {' '.join(str(v + 1) for v in nodes)}\n")
        out.write("$EndElements\n")


def measure(case: Case, degree: int, step: float, steps: int) -> dict[str, float]:
    start = time.perf_counter()
    scheme = Scheme(case.mesh, degree, case.viscosity)
    setup = time.perf_counter() - start
    u = ng.GridFunction(scheme.space)
    load = ng.LinearForm(case.velocity * scheme.space.TestFunction() * dx(bonus_intorder=8))
    scheme.project(load.Assemble().vec, u.vec)
    initial_energy = 0.5 * ng.Integrate(u * u, case.mesh, order=2 * degree)
    seconds = []
    for _ in range(steps):
        start = time.perf_counter()
        scheme.ssp_rk3_step(u.vec, step)
        seconds.append(time.perf_counter() - start)
    return {
        "initial_kinetic_energy": initial_energy,
        "kinetic_energy": 0.5 * ng.Integrate(u * u, case.mesh, order=2 * degree),
        "setup_seconds": setup,
        "seconds_per_step": float(np.median(seconds)),
        "peak_memory_mib": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--resolution", type=int, required=True, help="cells along one side")
    parser.add_argument("--write-mesh", metavar="FILE", required=True)
    parser.add_argument("--degree", type=int, required=True)
    parser.add_argument("--step", type=float, required=True)
    parser.add_argument("--steps", type=int, default=20, help="0 only writes the mesh")
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()

    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(args.threads)
    case = CASES[args.case](args.resolution)
    write_gmsh(case.mesh, args.write_mesh)
    with ng.TaskManager():
        print(json.dumps(measure(case, args.degree, args.step, args.steps) if args.steps else {}))


if __name__ == "__main__":
    main()
