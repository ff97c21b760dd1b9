"""Against NGSolve on the same mesh, degree and time step; one rank against several; time per phase."""

from argparse import Namespace
from pathlib import Path

import numpy as np
import solver

from .cases import PEER_CASES, PeerCase, phase_seconds, run


def compare_case(case: PeerCase, directory: Path, options: Namespace) -> None:
    peer = case.run_peer(directory, options.peer_steps, threads=options.ranks)
    tables = case.case(options.steps or 300)
    result = run(directory, case.name, tables, options.ranks)
    ours, history = result.summary, result.history
    print(f"{case.title}: {ours['cells']:,} cells, k = {case.degree}, {ours['steps']} steps\n")

    if peer:
        pairs = {
            "seconds per step": (ours["seconds_per_step"], peer["seconds_per_step"]),
            "memory, MiB": (ours["total_memory_mib"], peer["peak_memory_mib"]),
            "set-up, seconds": (ours["setup_seconds"], peer["setup_seconds"]),
        }
        solver.print_table(
            ["", f"divfree, {options.ranks} ranks", f"NGSolve, {options.ranks} threads", "NGSolve / divfree"],
            [[name, f"{a:.4g}", f"{b:.4g}", f"{b / a:.2f}"] for name, (a, b) in pairs.items()],
        )
        energies = history["kinetic_energy"]
        energy, theirs = (
            energies[np.searchsorted(history["step"], options.peer_steps)],
            peer["kinetic_energy"],
        )
        print(f"Energy after {options.peer_steps} steps: {energy:.12g} and NGSolve's {theirs:.12g},", end=" ")
        print(f"a relative difference of {abs(energy / theirs - 1):.1e}")
        print(f"Energy lost: {energies[0] - energy:.6e} and {peer['initial_kinetic_energy'] - theirs:.6e}")

    print(f"Iterations per solve: {ours['iterations_per_solve']:.2f}")
    if options.ranks > 1:
        single = run(directory, case.name, tables, 1).summary["seconds_per_step"]
        gain = single / ours["seconds_per_step"]
        print(f"One rank: {single:.4g} s a step; {options.ranks} ranks are {gain:.2f} times faster")
    print()

    phases = phase_seconds(ours)
    total = sum(phases.values())
    solver.print_table(
        ["phase", "ms per step", "share"],
        [[name, f"{1e3 * s / ours['steps']:.3f}", f"{s / total:.1%}"] for name, s in phases.items()],
    )


def measure(directory: Path, options: Namespace) -> None:
    for name in options.case or PEER_CASES:
        compare_case(PEER_CASES[name], directory, options)
