"""Small pictures for the docs."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from PIL import Image
from solver import Array
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter
from vtkmodules.vtkIOHDF import vtkHDFReader

REFERENCE_STYLE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1}


def panels(rows: int, columns: int, height: float, width: float = 9) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width, height), dpi=100, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def save(figure: Figure, path: Path) -> None:
    """Writes a PNG with a palette, which is a third the size."""
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)
    picture = Image.open(path).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)


def read_field(snapshot: Path, name: str) -> tuple[Triangulation, Array]:
    """A 2D snapshot cut into linear triangles, and a scalar field at their nodes."""
    reader = vtkHDFReader()
    reader.SetFileName(str(snapshot))
    cutter = vtkDataSetTriangleFilter()
    cutter.SetInputConnection(reader.GetOutputPort())
    cutter.Update()
    grid = cutter.GetOutput()
    points = vtk_to_numpy(grid.GetPoints().GetData())
    triangles = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 3)
    values = vtk_to_numpy(grid.GetPointData().GetArray(name))
    return Triangulation(points[:, 0], points[:, 1], triangles), values.copy()


def draw_field(axes: Axes, snapshot: Path, name: str, limit: float, title: str = "") -> ScalarMappable:
    """Colours from blue at -limit to red at +limit."""
    mesh, values = read_field(snapshot, name)
    axes.set(aspect="equal", title=title, xticks=[], yticks=[])
    axes.margins(0)
    return axes.tripcolor(mesh, values, shading="gouraud", cmap="RdBu_r", vmin=-limit, vmax=limit)
