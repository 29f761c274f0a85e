"""What was asked, and what came out: the scenario file, experiments and results."""
