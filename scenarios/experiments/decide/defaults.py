"""The defaults of a decision, apart so that the command's help need not load the engines."""

DEFAULT_DRAWS = 64
DEFAULT_GOAL = "infections"
