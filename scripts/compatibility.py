"""Compares a released program with the current one, for scripts/test-compatibility.sh."""

import argparse
import sys
import tempfile
from pathlib import Path

from releases import files, histories, library
from releases.programs import Mismatch, Program

PARTS = {"library": library.compare, "files": files.compare, "histories": histories.compare}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("released", type=Path)
    parser.add_argument("current", type=Path)
    parser.add_argument("--release", default="", help="its commit, where the histories depend on that")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        released = Program(arguments.released.resolve(), work, arguments.release)
        current = Program(arguments.current.resolve(), work)
        try:
            PARTS[arguments.part](released, current, work)
        except Mismatch as mismatch:
            sys.exit(f"error: {mismatch}")


if __name__ == "__main__":
    main()
