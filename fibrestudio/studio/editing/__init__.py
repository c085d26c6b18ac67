"""Ways to change the study: its families, single fibres and load cases."""
