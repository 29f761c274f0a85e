"""What happens on average: the ODE twin, its relatives, and the published models."""
