"""Fitting a scenario's own keys to case counts. Importing this package loads nothing heavy."""
