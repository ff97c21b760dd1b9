"""Measures the speed of divfree. Use a quiet machine, and start it as

scripts/python.sh scripts/benchmark.py [MEASUREMENT] [OPTIONS]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import solver
from benchmarks import cases, choice, compare, features, growth, solution, throughput, upwind

MEASUREMENTS = {
    "compare": compare,
    "throughput": throughput,
    "growth": growth,
    "features": features,
    "solution": solution,
    "choice": choice,
    "upwind": upwind,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:12}{module.__doc__}" for name, module in MEASUREMENTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("measurement", nargs="?", default="compare", choices=MEASUREMENTS)
    add("--ranks", type=int, default=2, help="our ranks, and NGSolve's threads (default 2)")
    add("--steps", type=int, help="our steps (default 300 in compare, fewer in the others)")
    add("--peer-steps", type=int, default=20, help="NGSolve's steps (default 20); 0 leaves it out")
    add("--case", action="append", choices=cases.PEER_CASES, help="compare only this case")
    add("--shape", action="append", choices=cases.DIMENSION, help="measure only this shape")
    add("--unknowns", type=int, default=100_000, help="size of the throughput runs (default 100000)")
    add("--rounds", type=int, default=3, help="take the fastest of so many runs (default 3)")
    add("--shared", type=Path, metavar="DIR", help="holds cases/, faults/ and reference/")
    add("--entry", action="append", choices=[*solution.ENTRIES, "agreement"], help="time only this solution")
    add("--reuse", action="store_true", help="solution, upwind: take our finished runs from --keep")
    add("--keep", type=Path, metavar="DIR", help="leave the meshes, case files and results here")
    options = parser.parse_args()
    if options.measurement == "compare" and options.steps and options.steps < options.peer_steps:
        parser.error("energies are compared after --peer-steps, so --steps must not be fewer")

    with tempfile.TemporaryDirectory() as scratch:
        directory = options.keep or Path(scratch)
        directory.mkdir(parents=True, exist_ok=True)
        try:
            MEASUREMENTS[options.measurement].measure(directory, options)
        except solver.SolverError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
