"""Push overlapping rods apart in a periodic cell, and leave out those for which there is no room.

The rods settle. If they jam, they are shaken, which lets neighbours line up, and settle again. Only
when that stops helping are some left out.
"""

import math

import numpy as np

from fibrestudio.arrays import Floats, Ints
from fibrestudio.errors import InputError
from fibrestudio.fibres.generate import exact
from fibrestudio.fibres.generate.draws import Draws
from fibrestudio.fibres.generate.heap import SWELLING, Heap
from fibrestudio.fibres.generate.rods import StraightFibres
from fibrestudio.progress import Monitor

_PHASE = "Pushing fibres apart"
_SHAKING, _SETTLING, _SLIDING = (
    (0.997, 0.9),
    (0.97, 0.5),
    (0.9, 0.5),
)  # momenta; the last is for parallel rods
_SHAKES = 15  # rounds
_PATIENCE = 12  # rounds in which the overlap must fall by a quarter, or the rods are stuck
_LOCAL = 0.2  # with fewer tangles than this for each rod, the heap as a whole is not jammed
_HOPELESS = 0.12  # an overlap that more shaking will not cure
_LEAST_BUDGET, _BUDGET_A_ROD = 4e9, 2e5  # of the heap's work


def pack(
    rods: StraightFibres, reach: Floats, cell: Floats, span: Floats, monitor: Monitor
) -> tuple[StraightFibres, Ints]:
    """Return rods whose axes are no nearer than the sum of their reaches, and which of the given they are.

    They turn only within the line, plane or space on to which `span` projects.
    """
    monitor.report(_PHASE)
    heap = Heap(rods, reach, cell, span, monitor)
    heap.keep(heap.numbers < heap.room())
    _Packer(heap).run()
    heap.find_pairs()
    heap.keep(heap.survivors())
    if not len(heap.numbers):
        raise InputError(
            "not one fibre fits without overlapping its own image in the next cell. Use smaller fibres, a "
            "smaller gap or a larger box, or allow overlaps."
        )
    order = np.argsort(heap.numbers)
    kept = heap.numbers[order]
    direction = heap.axis[order] if heap.turns else rods.direction[kept]
    return StraightFibres(
        heap.centre[order] / heap.cell * cell, direction, rods.length[kept], rods.radius[kept]
    ), kept


class _Packer:
    def __init__(self, heap: Heap) -> None:
        self.heap, self.budget = heap, _LEAST_BUDGET + _BUDGET_A_ROD * len(heap.numbers)
        self.shown, self.throws = 0.0, 0

    def run(self) -> None:
        heap, best, failures, tries = self.heap, math.inf, 0, 2
        while (overlap := self._settle()) and heap.work < self.budget:
            count = len(heap.numbers)
            local = len(heap.tangled) < max(_LOCAL * count, 4)
            hopeless = overlap > _HOPELESS and self.throws > 0
            best, failures = (overlap, 0) if overlap < 0.8 * best else (best, failures + 1)
            if local and failures >= 8:
                return
            if not local and (hopeless or failures >= tries):
                # Those drawn last go first, so that what remains is a fair sample.
                staying = count - math.ceil(min(0.01 + overlap / 2, 0.3) * count)
                if not staying:
                    return
                heap.keep(heap.numbers < staying)
                best, failures, tries = overlap / 2, 0, 1
            else:
                self._throw_some()
            for _ in range(_SHAKES if heap.turns and not local else 0):
                self._round(_SHAKING)

    def _round(self, momentum: tuple[float, float]) -> None:
        self.shown = min(max(self.shown, self.heap.work / self.budget), 1.0)
        self.heap.monitor.report(_PHASE, self.shown)
        if self.heap.work < 1.5 * self.budget:
            self.heap.relax(momentum)

    def _settle(self) -> float:
        """Relax until the rods are clear, and return 0; or until they are stuck, and return their overlap."""
        heap, history = self.heap, []
        while True:
            if not len(heap.tangled):
                heap.find_pairs()
                if not len(heap.tangled):
                    return 0.0
            overlaps = heap.overlaps(SWELLING)
            history.append(math.sqrt(exact.total(overlaps * overlaps) / len(heap.numbers)))
            if len(history) > _PATIENCE and history[-1] > 0.75 * history[-1 - _PATIENCE]:
                return history[-1]
            self.shown = max(self.shown, -math.log10(history[-1]) / 4)
            self._round(_SETTLING if heap.turns else _SLIDING)

    def _throw_some(self) -> None:
        """Send a few tangled rods elsewhere, which breaks chains that hold each other in place."""
        heap, self.throws = self.heap, self.throws + 1
        tangled = np.unique(heap.tangled)
        most = min(len(tangled) // 10, len(heap.numbers) // 200) + 1
        which = tangled[:: math.ceil(len(tangled) / most)]
        heap.throw(which, Draws(2**63 + self.throws, heap.numbers[which]).points())
