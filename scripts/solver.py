"""Runs divfree and reads its results: what the validations and the benchmarks share."""

import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
Array = NDArray[np.float64]
Settings = Mapping[str, Any]


class SolverError(Exception):
    """The program ended with an error; the message is what it wrote to standard error."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def read_table(path: Path) -> dict[str, Array]:
    """The columns of a CSV file with one header row; lines that start with # are skipped."""
    with path.open(newline="") as file:
        names, *rows = csv.reader(line for line in file if not line.startswith("#"))
    values = np.array([[float(entry or "nan") for entry in row] for row in rows])
    return dict(zip(names, values.T, strict=True))


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        entries = (f"{json.dumps(key)} = {toml_value(entry)}" for key, entry in value.items())
        return "{ " + ", ".join(entries) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


def write_case(path: Path, tables: Mapping[str, Settings]) -> Path:
    """Writes a case file, each of whose tables is given as a dictionary."""
    lines = []
    for name, table in tables.items():
        lines += [f"[{name}]", *(f"{key} = {toml_value(value)}" for key, value in table.items()), ""]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines))
    return path


def shipped(name: str, extension: str = "toml") -> Path:
    """A file of a case in cases/."""
    return ROOT / "cases" / name / f"{name}.{extension}"


def overrides(settings: Settings) -> list[str]:
    return [word for key, value in settings.items() for word in ("--set", f"{key}={toml_value(value)}")]


@dataclass(frozen=True)
class Result:
    """The output directory of a run, and the wall-clock time that it took."""

    directory: Path
    seconds: float

    @property
    def summary(self) -> dict[str, Any]:
        return json.loads((self.directory / "summary.json").read_text())

    @property
    def history(self) -> dict[str, Array]:
        return read_table(self.directory / "history.csv")

    def line(self, name: str) -> dict[str, Array]:
        """The last samples along a line."""
        table = read_table(self.directory / "lines" / f"{name}.csv")
        return {key: column[table["time"] == table["time"][-1]] for key, column in table.items()}

    def snapshot(self, at: float) -> Path:
        """The snapshot nearest to a time."""
        files = json.loads((self.directory / "fields.vtkhdf.series").read_text())["files"]
        return self.directory / min(files, key=lambda file: abs(file["time"] - at))["name"]


def program() -> str:
    """The program that DIVFREE_BINARY names, or the one on the path."""
    binary = os.environ.get("DIVFREE_BINARY") or shutil.which("divfree")
    if binary is None:
        sys.exit("error: no divfree found; start this script through scripts/python.sh")
    return binary


def call(arguments: Sequence[str], ranks: int = 1, binary: str | None = None) -> str:
    """Runs a program, by default the one that DIVFREE_BINARY names, and returns its standard output."""
    command = ["mpirun", "-n", str(ranks), binary or program(), *arguments]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode != 0:
        raise SolverError(done.returncode, f"{done.stderr.strip()}\nfrom: {shlex.join(command)}")
    return done.stdout


def run(case: Path, output: Path, ranks: int, flags: Sequence[str] = ("--overwrite",)) -> Result:
    """Runs a case to its end."""
    start = time.perf_counter()
    call(["run", str(case), "--output", str(output), *flags], ranks)
    result = Result(output, time.perf_counter() - start)
    if result.summary["status"] != "finished":
        raise SolverError(1, f"the run in {output} was {result.summary['status']}")
    return result


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Prints a Markdown table whose columns line up."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in [header, ["-" * width for width in widths], *rows]:
        print("| " + " | ".join(map(str.ljust, row, widths)) + " |")
    print(flush=True)
