"""Measuring a solution, the `Result` that holds it, and its file."""
