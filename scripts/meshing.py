"""Meshes the geometries of benchmarks/ into benchmarks/meshes/, where its cases look for them. Start it as

scripts/python.sh scripts/meshing.py [NAME]...
"""

import argparse
import functools
import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import gmsh
import solver
from solver import Settings

BENCHMARKS = solver.ROOT / "benchmarks"
MESHES = BENCHMARKS / "meshes"


@contextmanager
def session(path: Path) -> Iterator[None]:
    """A silent Gmsh, whose mesh is written to `path` at the end. The file appears only once it is whole."""
    gmsh.initialize(readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        yield
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}.msh")
        gmsh.write(str(partial))
        partial.replace(path)
    finally:
        gmsh.finalize()


def generate(geometry: Path, path: Path, constants: Mapping[str, float] | None = None) -> Path:
    """Meshes a .geo file, with other values for those of its DefineConstant."""
    with session(path):
        for name, value in (constants or {}).items():
            gmsh.parser.setNumber(name, [value])
        gmsh.merge(str(geometry))
        gmsh.model.mesh.generate(gmsh.model.getDimension())
    return path


@functools.cache
def benchmark_mesh(name: str) -> Path:
    """The mesh of a geometry of benchmarks/. Each script makes it anew, so it is never out of date."""
    return generate(BENCHMARKS / f"{name}.geo", MESHES / f"{name}.msh")


def prepared(case: Path, settings: Settings | None = None) -> Path:
    """Returns a case, after making the mesh in benchmarks/meshes/ that it or the settings name, if any."""
    file = (settings or {}).get("mesh.file") or tomllib.loads(case.read_text())["mesh"].get("file")
    if file and (case.parent / file).parent == MESHES:
        benchmark_mesh(Path(file).stem)
    return case


def benchmark(name: str) -> Path:
    """A case of benchmarks/, whose mesh may not have been made yet."""
    return BENCHMARKS / f"{name}.toml"


def main() -> None:
    known = sorted(path.stem for path in BENCHMARKS.glob("*.geo"))
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}; by default all")
    names = parser.parse_args().names or known
    for name in names:
        if name not in known:
            parser.error(f"no geometry is called {name}; choose from {', '.join(known)}")
    for name in names:
        print(benchmark_mesh(name), flush=True)


if __name__ == "__main__":
    main()
