"""Readers of the data folder and of users' files."""
