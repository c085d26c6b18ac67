"""The sub-grid law: what a fibre does that a coarse grid cannot resolve.

A rod carries the fibre's excess axial stiffness. The rest of its Mori-Tanaka contribution stiffens the
cells around it. A compliance between rod and grid puts back the shear lag within a cell.

`formulas.py` holds the law and all its constants, `lamina.py` measures how parallel fibres lie,
`mixture.py` spreads the law over the cells, and `range.py` says where it holds.
"""
