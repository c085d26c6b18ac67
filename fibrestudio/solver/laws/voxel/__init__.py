"""The voxel law: no rods, and each cell takes the stiffness of what is in it.

`painting.py` finds the fibres' share of each cell, `laminate.py` turns that into a stiffness, and
`fibres.py` gathers the results along each fibre. It converges to the true answer as the cells shrink.
"""
