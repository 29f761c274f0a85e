"""The one reader of users' tables, whether delimited text or workbooks."""

from scenarios.inputs.tables.ages import read_age_table
from scenarios.inputs.tables.matrices import read_matrix
from scenarios.inputs.tables.sheet import read_rows

__all__ = ["read_age_table", "read_matrix", "read_rows"]
