"""Reruns validations, prints ours beside the published values, and fails when one is off. Start it as

scripts/python.sh scripts/validate.py [NAME]... [OPTIONS]
"""

import argparse
import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

import solver
from validations.context import Context, MissingData
from validations.rows import Row

SHORT = ["table-1", "table-2", "convergence-3d", "cold-solve", "meshes", "step-limits", "heated-cavity"]
LONG = [
    "hard-meshes",
    "shear-layer",
    "cylinder",
    "step",
    "pyfr-cylinder",
    "sphere",
    "channel",
    "cavity",
    "kelvin-helmholtz",
    "taylor-green-3d",
]
GROUPS = {"short": SHORT, "all": SHORT + LONG}


def module_of(name: str) -> ModuleType:
    """A validation is a module of validations/flows/ or of validations/."""
    stem = name.replace("-", "_")
    is_flow = importlib.util.find_spec(f"validations.flows.{stem}") is not None
    return importlib.import_module(f"validations.flows.{stem}" if is_flow else f"validations.{stem}")


MODULES = {name: module_of(name) for name in SHORT + LONG}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:18}{module.__doc__}" for name, module in MODULES.items())
        + f"\n{'short':18}Those down to {SHORT[-1]}.\n{'all':18}All of them; the default.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", default=["all"], help="see below")
    add("--shared", type=Path, metavar="DIR", help="holds the published data, reference/ and meshes/")
    add("--ranks", type=int, default=2, help="default 2")
    add("--work", type=Path, metavar="DIR", default=Path("validation-out"), help="default validation-out")
    add("--images", type=Path, metavar="DIR", default=solver.ROOT / "docs/images", help="default docs/images")
    add("--reuse", action="store_true", help="evaluate the finished runs in --work without repeating them")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="override a key in every case")
    options = parser.parse_args()
    for name in options.names:
        if name not in MODULES | GROUPS:
            parser.error(f"no validation is called {name}; choose from {', '.join(MODULES | GROUPS)}")
    return options


def validate(name: str, options: argparse.Namespace) -> bool:
    """Prints the table of one validation, in Markdown, and says whether it passed."""
    context = Context(
        work=options.work.resolve() / name,
        shared=options.shared,
        images=options.images,
        ranks=options.ranks,
        reuse=options.reuse,
        flags=[word for setting in options.set for word in ("--set", setting)],
    )
    print(f"## {name}\n\n{MODULES[name].__doc__}\n", flush=True)
    rows: list[Row] = []
    problem = None
    try:
        for row in MODULES[name].validate(context):
            rows.append(row)
    except (solver.SolverError, MissingData) as error:
        problem = error
    if rows:
        solver.print_table(["quantity", "ours", "reference", "required", ""], [row.cells() for row in rows])
    if problem:
        print(f"{name} could not be completed: {problem}\n", file=sys.stderr)
    return problem is None and all(row.passed for row in rows)


def main() -> None:
    options = parse_arguments()
    names = dict.fromkeys(name for given in options.names for name in GROUPS.get(given, [given]))
    failed = [name for name in names if not validate(name, options)]
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")
    print(f"Passed: {', '.join(names)}")


if __name__ == "__main__":
    main()
