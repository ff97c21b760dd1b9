"""Writes the Gmsh samples of this directory, and Gmsh's own table of node orders."""

import itertools
import lzma
import math
import tempfile
from pathlib import Path

import gmsh
import meshio

HERE = Path(__file__).parent


def save(name: str, version: float = 4.1, **options: int) -> None:
    """Writes the current mesh with these `Mesh.` options."""
    for option, value in {"MshFileVersion": version, "Binary": 0, "SaveParametric": 0, **options}.items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    gmsh.write(str(HERE / f"{name}.msh"))


def mesh(dimension: int, size: float, order: int, incomplete: bool = False) -> None:
    """Meshes the current model."""
    gmsh.option.setNumber("Mesh.MeshSizeMin", size)
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", incomplete)
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.setOrder(order)


def translation(axis: int, length: float) -> list[float]:
    """A 4 by 4 matrix by rows."""
    matrix = [float(entry % 5 == 0) for entry in range(16)]
    matrix[4 * axis + 3] = length
    return matrix


def channel() -> None:
    """2 by 1, periodic in x, at z = 3: quadrilaterals, and clockwise triangles at a hole of radius 0.2."""
    gmsh.clear()
    geo = gmsh.model.geo
    for x, y in [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1), (1.5, 0.5), (1.7, 0.5), (1.3, 0.5)]:
        geo.addPoint(x, y, 3)
    for start, end in [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (1, 6), (2, 5)]:
        geo.addLine(start, end)
    hole = [geo.addCircleArc(8, 7, 9), geo.addCircleArc(9, 7, 8)]
    geo.addPlaneSurface([geo.addCurveLoop([1, 7, 5, -6])])
    geo.addPlaneSurface([geo.addCurveLoop([7, -4, -3, -2]), geo.addCurveLoop(hole)])
    geo.mesh.setTransfiniteSurface(1)
    geo.mesh.setRecombine(2, 1)
    for curve in hole:
        geo.mesh.setTransfiniteCurve(curve, 5)
    geo.synchronize()
    gmsh.model.mesh.setPeriodic(1, [3], [6], translation(0, 2))
    groups = [
        (0, [1], "corner"),
        (1, [6], "entrée"),
        (1, [3], "way out"),
        (1, [1, 2, 4, 5], "walls"),
        (1, [1, 2], "floor"),
        (1, hole, ""),
        (1, [7], "interface"),
        (2, [1, 2], "fluid"),
        (2, [2], "wake"),
    ]
    for tag, (dimension, entities, name) in enumerate(groups, 1):
        gmsh.model.addPhysicalGroup(dimension, entities, tag, name)
    mesh(2, 0.5, 3)
    save("channel-41")
    (HERE / "channel-41.msh.xz").write_bytes(lzma.compress((HERE / "channel-41.msh").read_bytes()))
    save("channel-40", 4.0)
    save("channel-22", 2.2)
    save("channel-41-binary", Binary=1, SaveParametric=1)
    save("channel-22-binary", 2.2, Binary=1, SaveParametric=1)
    gmsh.model.mesh.partition(3)
    save("channel-41-partitioned", Binary=1)
    save("channel-41-split", PartitionSplitMeshFiles=1)
    gmsh.option.setNumber("Mesh.PartitionSplitMeshFiles", 0)
    for other in (2, 3):
        (HERE / f"channel-41-split_{other}.msh").unlink()


def cube() -> None:
    """The unit cube of tetrahedra, periodic along every axis."""
    gmsh.clear()
    gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
    gmsh.model.occ.synchronize()
    for axis in range(3):
        gmsh.model.mesh.setPeriodic(2, [2 * axis + 2], [2 * axis + 1], translation(axis, 1))
    gmsh.model.addPhysicalGroup(3, [1])
    gmsh.model.addPhysicalGroup(2, range(1, 7), name="sides")
    mesh(3, 1.0, 2)
    save("cube-22", 2.2)


def bend(name: str, order: int, hexahedra: bool, incomplete: bool = False) -> None:
    """A quarter of a ring with radii 1 and 2 and height 1."""
    gmsh.clear()
    occ = gmsh.model.occ
    section = occ.addRectangle(1, 0, 0, 1, 1)
    layers = {"numElements": [3], "recombine": True} if hexahedra else {}
    occ.revolve([(2, section)], 0, 0, 0, 0, 1, 0, 1.5707963267948966, **layers)
    occ.synchronize()
    if hexahedra:
        for curve in range(1, 5):
            gmsh.model.mesh.setTransfiniteCurve(curve, 2)
        gmsh.model.mesh.setTransfiniteSurface(section)
        gmsh.model.mesh.setRecombine(2, section)
    gmsh.model.addPhysicalGroup(3, [1])
    mesh(3, 1.0, order, incomplete)
    save(name, Binary=1)


def hybrid(name: str, order: int, incomplete: bool, capped: bool) -> str:
    """A sixth of a ring, swept from triangles and a quadrilateral. A cap of tetrahedra brings pyramids too.

    Returns the name of the file, and the volume as Gmsh integrates it.
    """
    gmsh.clear()
    geo = gmsh.model.geo
    for x, z in [(1, 0), (1.5, 0), (2, 0), (2, 0.5), (1.5, 0.5), (1, 0.5)]:
        geo.addPoint(x, 0, z)
    for start, end in [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 1), (2, 5)]:
        geo.mesh.setTransfiniteCurve(geo.addLine(start, end), 2)
    for loop in ([1, 7, 5, 6], [2, 3, 4, -7]):
        geo.mesh.setTransfiniteSurface(geo.addPlaneSurface([geo.addCurveLoop(loop)]))
    geo.mesh.setRecombine(2, 1)
    swept = geo.revolve([(2, 1), (2, 2)], 0, 0, 0, 0, 0, 1, math.pi / 3, [2], recombine=True)
    if capped:
        geo.extrude([swept[0], swept[6]], -0.4, 0.25, 0)
    geo.synchronize()
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)])
    mesh(3, 1.0, order, incomplete)
    save(name, Binary=1)
    volume = 0.0
    for kind in gmsh.model.mesh.getElementTypes(3):
        points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "CompositeGauss12")
        volume += (gmsh.model.mesh.getJacobians(kind, points)[1].reshape(-1, len(weights)) @ weights).sum()
    return f"{name}.msh {volume}\n"


def hybrids() -> None:
    """The meshes of several shapes, and their volumes."""
    volumes = [
        hybrid("swept-2", 2, incomplete=False, capped=False),
        hybrid("capped-2", 2, incomplete=False, capped=True),
        hybrid("capped-serendipity", 2, incomplete=True, capped=True),
    ]
    (HERE / "volumes.txt").write_text("".join(volumes))


def wedge() -> None:
    """Prisms that fill 60 degrees of a cylinder about the line x = 1, y = 2, with a rotation in `$Periodic`.

    partitioned/wedge-version-2.h5 is its hexahedra in two parts, with scale = 2, "bottom" and "top"
    periodic, and a wall.
    """
    gmsh.clear()
    geo = gmsh.model.geo
    cos, sin = math.cos(math.pi / 3), math.sin(math.pi / 3)
    for x, y in [(1, 2), (2, 2), (1 + cos, 2 + sin)]:
        geo.addPoint(x, y, 0)
    curves = [geo.addLine(1, 2), geo.addCircleArc(2, 1, 3), geo.addLine(3, 1)]
    base = geo.addPlaneSurface([geo.addCurveLoop(curves)])
    top, volume, first, wall, second = (
        tag for _, tag in geo.extrude([(2, base)], 0, 0, 1, [1], recombine=True)
    )
    geo.synchronize()
    rotation = [cos, -sin, 0, 1 - cos + 2 * sin, sin, cos, 0, 2 - sin - 2 * cos, 0, 0, 1, 0, 0, 0, 0, 1]
    gmsh.model.mesh.setPeriodic(2, [second], [first], rotation)
    groups = {"bottom": [base], "top": [top], "wall": [wall], "first": [first], "second": [second]}
    for name, surfaces in {**groups, "cuts": [first, second]}.items():
        gmsh.model.addPhysicalGroup(2, surfaces, name=name)
    gmsh.model.addPhysicalGroup(3, [volume])
    mesh(3, 0.6, 2)
    save("wedge-22", 2.2)


def by_meshio() -> None:
    """The unit square with an inlet and walls, in each version that meshio writes, and converted from SU2."""
    gmsh.clear()
    gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
    gmsh.model.occ.synchronize()
    for dimension, entities, name in [(1, [4], "inlet"), (1, [1, 2, 3], "walls"), (2, [1], "fluid")]:
        gmsh.model.addPhysicalGroup(dimension, entities, name=name)
    mesh(2, 0.5, 1)
    gmsh.option.setNumber("Mesh.MshFileVersion", 4.1)
    with tempfile.TemporaryDirectory() as directory:
        for suffix in ("msh", "su2"):
            gmsh.write(f"{directory}/square.{suffix}")
        meshio.read(f"{directory}/square.su2").write(HERE / "meshio/from-su2.msh", "gmsh22")
        square = meshio.read(f"{directory}/square.msh", "gmsh")
    for version in ("4.1", "2.2", "4.0"):
        for binary, suffix in [(False, ""), (True, "-binary")]:
            meshio.gmsh.write(
                HERE / f"meshio/{version.replace('.', '')}{suffix}.msh", square, version, binary
            )
        square.point_data.clear()


def node_orders() -> None:
    """One line for each type up to order 6: its number, its order, and the lattice index of each node."""
    lines = []
    for family in ["Line", "Triangle", "Quadrangle", "Tetrahedron", "Hexahedron"]:
        numbers = {gmsh.model.mesh.getElementType(family, p, s) for p in range(1, 7) for s in (False, True)}
        for number in sorted(numbers):
            _, dimension, order, _, coordinates, _ = gmsh.model.mesh.getElementProperties(number)
            unit = coordinates if family in ("Triangle", "Tetrahedron") else (coordinates + 1) / 2
            nodes = ["".join(str(round(order * x)) for x in node) for node in unit.reshape(-1, dimension)]
            lines.append(f"{number} {order} {' '.join(nodes)}\n")
    (HERE / "node-orders.txt").write_text("".join(lines))


def raised_node_orders() -> None:
    """The same for prisms and pyramids, which Gmsh does not report: one cell is raised in order."""
    prism = [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1]
    pyramid = [0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1]
    lines = []
    for first_type, corners in [(6, prism), (7, pyramid)]:
        for order, incomplete in [(1, 0), *itertools.product(range(2, 7), (0, 1))]:
            gmsh.clear()
            volume = gmsh.model.addDiscreteEntity(3)
            tags = list(range(1, len(corners) // 3 + 1))
            gmsh.model.mesh.addNodes(3, volume, tags, corners)
            gmsh.model.mesh.addElementsByType(volume, first_type, [1], tags)
            gmsh.option.setNumber("Mesh.SecondOrderIncomplete", incomplete)
            gmsh.model.mesh.setOrder(order)
            (number,), _, (tags,) = gmsh.model.mesh.getElements(3)
            nodes = ["".join(str(round(order * x)) for x in gmsh.model.mesh.getNode(tag)[0]) for tag in tags]
            lines.append(f"{number} {order} {' '.join(nodes)}\n")
    (HERE / "node-orders-raised.txt").write_text("".join(lines))


if __name__ == "__main__":
    gmsh.initialize()
    gmsh.option.setNumber("General.Verbosity", 2)
    channel()
    cube()
    bend("bend-tetrahedra", 3, hexahedra=False)
    bend("bend-hexahedra", 5, hexahedra=True)
    bend("bend-serendipity", 2, hexahedra=True, incomplete=True)
    hybrids()
    wedge()
    by_meshio()
    node_orders()
    raised_node_orders()
