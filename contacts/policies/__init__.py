"""Policies: what each does to a regime, and when it is in force."""
