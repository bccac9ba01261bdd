"""What every layer may use: array types, exact numbers, tolerances and lazy imports."""
