"""A file's bytes become a sheet of cells and numbers, however the table was saved.

Data files and a study's trial tables are both read here. Only the modules below load Arrow.
"""

from .text_table import TextTable, read_text_table

__all__ = ["TextTable", "read_text_table"]
