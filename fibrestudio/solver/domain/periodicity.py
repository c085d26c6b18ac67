"""A grid whose opposite faces are the same nodes."""

from dataclasses import dataclass

from fibrestudio.arrays import Floats


@dataclass(frozen=True)
class Periodicity:
    """The nodes on the three upper faces are images of those on the lower ones."""

    nodes: tuple[int, ...]

    def _planes(self, values: Floats) -> list[Floats]:
        shaped = values.reshape(*self.nodes, -1)
        return [shaped, shaped.swapaxes(0, 1), shaped.swapaxes(0, 2)]

    def spread(self, values: Floats) -> None:
        """Copy each node's value to its images."""
        for planes in self._planes(values):
            planes[-1] = planes[0]

    def gather(self, values: Floats) -> None:
        """Move what is on the images to the nodes that they stand for."""
        for planes in self._planes(values):
            planes[0] += planes[-1]
            planes[-1] = 0

    def unite(self, values: Floats) -> None:
        """Give a node and its images the sum of their values."""
        self.gather(values)
        self.spread(values)
