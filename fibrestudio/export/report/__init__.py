"""The report: one HTML page, with a 3D view that the browser draws."""
