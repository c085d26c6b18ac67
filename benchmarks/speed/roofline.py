"""How near the main kernel comes to this machine's limits, on one thread."""

import re

import numba
import numpy as np
from cases import typical

from fibrestudio.solver.physics.brick_kernel import brick_forces
from fibrestudio.solver.physics.bricks import Bricks, empty_extra
from fibrestudio.solver.runtime import threads


def _flops_a_cell(cells, u, out):
    """Count the additions and multiplications in the compiled loop that takes one cell at a time."""
    fresh = numba.njit(fastmath=True, error_model="numpy")(brick_forces.py_func)  # cached code hides its IR
    fresh(0, 1, *cells._arguments, u, out)
    blocks = fresh.inspect_llvm(fresh.signatures[0]).split("\n\n")
    return max(len(re.findall(r"= f(?:add|sub|mul) [a-z ]*double %", block)) for block in blocks)


@numba.njit(fastmath=True)
def _multiply_add(values, rounds):
    for _ in range(rounds):
        for i in range(len(values)):
            x = total = values[i]
            for _ in range(12):
                total = total * x + 0.25
            values[i] = total


@numba.njit
def _stream(a, b):
    for i in range(len(a)):
        a[i] += 0.5 * b[i]


def rows():
    small, (a, b) = np.full(1024, 0.3), np.ones((2, 30_000_000))
    (arithmetic, _), (streaming, _) = typical(lambda: _multiply_add(small, 20_000), lambda: _stream(a, b))
    peak, bandwidth = 24 * 1024 * 20_000 / arithmetic, 3 * a.nbytes / streaming
    earlier, n = threads.set_threads(1), 128
    for name, extra in (("plain", None), ("sub-grid", empty_extra((n,) * 3) + 0.01)):
        cells = Bricks([np.full(n, 1 / n)] * 3, (1.0, 1.0), "enhanced", extra=extra)
        u, out = np.random.default_rng(0).random((2, cells.size))
        ((seconds, _),) = typical(lambda cells=cells, u=u, out=out: cells.apply(u, out))
        flops, traffic = (
            _flops_a_cell(cells, u, out) * n**3 / seconds,
            (3 * u.nbytes + getattr(extra, "nbytes", 0)) / seconds,
        )
        yield (
            f"The {name} cell kernel at 128³, one thread",
            f"{1e3 * seconds:.0f} ms: {100 * flops / peak:.0f} % of {peak / 1e9:.0f} GFlop/s, and "
            f"{100 * traffic / bandwidth:.0f} % of {bandwidth / 1e9:.0f} GB/s",
        )
    threads.set_threads(earlier)
