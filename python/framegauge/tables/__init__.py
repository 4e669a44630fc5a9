"""The one reader of users' tables: CSV, TSV, xlsx and JSON as people save them, or data in memory."""

from framegauge.tables.names import name_key
from framegauge.tables.reading import TableSource, read_table
from framegauge.tables.table import Table

__all__ = ["Table", "TableSource", "name_key", "read_table"]
