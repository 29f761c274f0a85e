"""One estimation core for every fit: least squares, intervals, cross-validation and bands."""
