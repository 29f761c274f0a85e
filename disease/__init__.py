"""What happens in one body: compartments, stage lengths, branching by age, presets."""
