"""The chain: a `System` in whole people, moved on by random leaps (tau-leaping)."""
