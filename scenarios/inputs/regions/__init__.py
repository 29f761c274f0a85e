"""Readers of a region table, of commuting and of a map."""
