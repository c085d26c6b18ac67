"""Thin fibres: a mesh of segments along each, and fast ways to apply the condensed system."""
