"""The one reader of users' tables, whether delimited text or workbooks."""

from scenarios.inputs.tables.by_age import read_age_table, read_matrix
from scenarios.inputs.tables.sheet import read_rows

__all__ = ["read_age_table", "read_matrix", "read_rows"]
