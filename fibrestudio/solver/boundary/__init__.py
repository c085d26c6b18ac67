"""Loads and supports on patches, imposed at the nodes or by Nitsche's method."""
