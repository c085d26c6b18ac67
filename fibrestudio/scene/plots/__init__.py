"""Plots, each drawn on a matplotlib figure that the caller owns."""
