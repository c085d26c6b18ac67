"""Studies and results as files for other programs. Importing this loads no VTK and no matplotlib."""

from fibrestudio.export.formats import FORMATS, Format, export, format_for
from fibrestudio.export.tables import write_table

__all__ = ["FORMATS", "Format", "export", "format_for", "write_table"]
