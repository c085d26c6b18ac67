"""Warnings that an answer is not to be trusted. Each law warns of its own range."""
