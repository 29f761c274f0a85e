"""What happens to these people: the Mesa model and its compiled kernel."""
