"""Study in, Result out. Read `reference.py` first for the equations, then `solve.py` for the fast path.

domain/     the grid, named patches of its surface, periodicity
physics/    the unknowns at a node, the cells' operator A, and what costs no energy
immersed/   the paper's B, K and L, and their condensation, for rods and for solids
laws/       what each fibre law puts into K and A, and where it holds
boundary/   loads and supports on patches
linear/     conjugate gradients and multigrid, which know only operators and terms
results/    measuring, `Result`, and its file
checks/     warnings that an answer is not to be trusted
runtime/    compiling, threads and memory
"""
