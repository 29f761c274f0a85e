"""What every floor stands on: errors, validated settings, ages, compilation, keyed draws."""
