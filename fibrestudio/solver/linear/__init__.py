"""Conjugate gradients and multigrid, for any operator on a grid and any terms added to it."""
