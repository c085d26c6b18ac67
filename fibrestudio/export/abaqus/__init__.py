"""Abaqus input files: a study as a deck, and an effective stiffness as a material."""
