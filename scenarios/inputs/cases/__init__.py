"""Case counts from published files and from users' own."""

from scenarios.inputs.cases.reader import read_cases
from scenarios.inputs.cases.series import Cases

__all__ = ["Cases", "read_cases"]
