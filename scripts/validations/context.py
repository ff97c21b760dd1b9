"""Where a validation runs, and what it is given."""

import hashlib
import json
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import meshing
import solver
from solver import Array, Result, Settings


class MissingData(Exception):
    """A validation lacks what it needs to be evaluated."""


@dataclass(frozen=True)
class Context:
    work: Path
    shared: Path | None
    images: Path
    ranks: int
    reuse: bool
    flags: Sequence[str]

    def shared_file(self, name: str) -> Path:
        if self.shared is None or not (self.shared / name).exists():
            raise MissingData(f"pass --shared with a directory that holds {name}")
        return (self.shared / name).resolve()

    def reference(self, name: str) -> dict[str, Array]:
        return solver.read_table(self.shared_file(f"reference/{name}.csv"))

    def case(self, name: str, tables: Mapping[str, Settings]) -> Path:
        return solver.write_case(self.work / f"{name}.toml", tables)

    def mesh(self, name: str, cells_per_side: int) -> Path:
        """The geometry of a shipped case, meshed at another size."""
        path = self.work / f"{name}-{cells_per_side}.msh"
        return meshing.generate(solver.shipped(name, "geo"), path, {"n": cells_per_side})

    def run(
        self,
        name: str,
        case: Path,
        settings: Settings,
        stops: Sequence[float] = (),
        after: Result | None = None,
    ) -> Result:
        """Runs a case. With `stops` it ends, and is restarted, at each: that leaves a snapshot there.
        With `after` it continues a copy of that run."""
        output, receipt = self.work / name, self.work / f"{name}.json"
        flags = [*solver.overrides(settings), *self.flags]
        request = hashlib.sha256(case.read_bytes() + json.dumps([flags, stops]).encode()).hexdigest()
        if (
            self.reuse
            and receipt.exists()
            and (earlier := json.loads(receipt.read_text()))["request"] == request
        ):
            return Result(output, earlier["seconds"])

        print(f"Running {output}", file=sys.stderr, flush=True)
        receipt.unlink(missing_ok=True)
        if after:
            shutil.rmtree(output, ignore_errors=True)
            shutil.copytree(after.directory, output)
        seconds = 0.0
        for leg, end in enumerate([*(solver.overrides({"time.end": stop}) for stop in stops), []]):
            mode = "--restart" if leg or after else "--overwrite"
            seconds += solver.run(case, output, self.ranks, [*flags, *end, mode]).seconds
        receipt.write_text(json.dumps({"request": request, "seconds": seconds}))
        return Result(output, seconds)
