"""Measures the speed of divfree. Use a quiet machine, and start it as

scripts/python.sh scripts/benchmark.py [MEASUREMENT] [OPTIONS]
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Collection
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
# The names that --case takes.
CASES: dict[str, Collection[str]] = {
    "compare": cases.PEER_CASES,
    "features": cases.PEER_CASES,
    "solution": solution.CASES,
    "choice": choice.CASES,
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
    add("--case", "--entry", action="append", metavar="NAME", help=f"{', '.join(CASES)}: only this case")
    add("--shape", action="append", choices=cases.DIMENSION, help="measure only this shape")
    add("--unknowns", type=int, default=100_000, help="size of the throughput runs (default 100000)")
    add("--rounds", type=int, default=3, help="take the fastest of so many runs (default 3)")
    add("--shared", type=Path, metavar="DIR", help="upwind: holds the published data, in reference/")
    add("--against", metavar="BINARY", help="solution: also time this divfree program, and print the ratio")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="solution, upwind: override a key")
    add("--walltime", metavar="DURATION", help="solution, upwind: stop each run after so long, as in 2m")
    add("--reuse", action="store_true", help="solution, upwind: take the same runs from --keep")
    add("--keep", type=Path, metavar="DIR", help="leave the meshes, case files and results here")
    options = parser.parse_args()
    if options.measurement == "compare" and options.steps and options.steps < options.peer_steps:
        parser.error("energies are compared after --peer-steps, so --steps must not be fewer")
    known = CASES.get(options.measurement, ())
    for name in options.case or ():
        if name not in known:
            advice = f"choose from {', '.join(known)}" if known else "it takes no --case"
            parser.error(f"{options.measurement} has no case {name}; {advice}")
    if options.against and options.measurement != "solution":
        parser.error("only solution takes --against")
    if options.against and not shutil.which(options.against):
        parser.error(f"--against {options.against} is no program")

    with tempfile.TemporaryDirectory() as scratch:
        directory = options.keep or Path(scratch)
        directory.mkdir(parents=True, exist_ok=True)
        try:
            MEASUREMENTS[options.measurement].measure(directory, options)
        except solver.SolverError as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
