"""What a core of this machine can do while the others are as busy: arithmetic, and reading memory."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np


def rate(work: Callable[[], object], amount: float) -> float:
    """The upper decile, over four seconds, of `amount` per second, in units of 1e9."""
    seconds: list[float] = []
    while sum(seconds) < 4:
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return 1e-9 * amount / float(np.quantile(seconds, 0.1))


def one_core(_core: int) -> tuple[float, float]:
    matrix, vector = np.ones((1000, 1000)), np.ones(40_000_000)
    return rate(lambda: matrix @ matrix, 2e9), rate(lambda: vector @ vector, vector.nbytes)


def machine_limits(cores: int) -> tuple[float, float]:
    """GFLOP/s of OpenBLAS's matrix product and GB/s of its scalar product, per core."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        arithmetic, memory = np.mean(list(pool.map(one_core, range(cores))), axis=0)
    return arithmetic, memory
