"""Against NGSolve on the same mesh, degree and time step; one rank against several; time per phase."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import solver

from .cases import PEER_CASES, STAGES, PeerCase, phase_seconds, run
from .limits import machine_limits
from .traffic import bytes_per_stage


def compare_case(case: PeerCase, directory: Path, options: Namespace) -> None:
    tables, peers, results, singles = case.case(options.steps or 300), [], [], []
    for _ in range(options.rounds):
        peers.append(case.run_peer(directory, options.peer_steps, threads=options.ranks))
        results.append(run(directory, case.name, tables, options.ranks))
        if options.ranks > 1:
            singles.append(run(directory, case.name, tables, 1).summary["seconds_per_step"])
    peer = min(peers, key=lambda peer: peer.get("seconds_per_step", 0))
    result = min(results, key=lambda result: result.summary["seconds_per_step"])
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
    if singles:
        single = min(singles)
        gain = single / ours["seconds_per_step"]
        print(f"One rank: {single:.4g} s a step; {options.ranks} ranks are {gain:.2f} times faster")
    print()
    print_phases(ours)


def print_phases(summary: dict[str, Any]) -> None:
    """Rates are per core. Operations are counted by the matrix kernels; bytes are modelled."""
    phases, traffic = phase_seconds(summary), bytes_per_stage(summary)
    rows = []
    for name, seconds in phases.items():
        amounts = summary["operations"][name], STAGES * summary["steps"] * traffic.get(name, 0)
        rates = [f"{1e-9 * amount / seconds / summary['ranks']:.1f}" if amount else "" for amount in amounts]
        share = seconds / sum(phases.values())
        rows.append([name, f"{1e3 * seconds / summary['steps']:.2f}", f"{share:.0%}", *rates])
    solver.print_table(["phase", "ms per step", "share", "GFLOP/s", "GB/s, modelled"], rows)


def measure(directory: Path, options: Namespace) -> None:
    arithmetic, memory = machine_limits(options.ranks)
    print(f"Limits per core: {arithmetic:.0f} GFLOP/s, {memory:.0f} GB/s from memory\n")
    for name in options.case or PEER_CASES:
        compare_case(PEER_CASES[name], directory, options)
