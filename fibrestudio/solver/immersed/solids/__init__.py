"""The solid law: each fibre has a 3D mesh of its own, tied to the grid over its whole volume."""

from fibrestudio.solver.immersed.solids.fibres import SolidFibres

__all__ = ["SolidFibres"]
