"""What it looks like: figures, reports and the live page."""
