"""Dantzig-Wolfe decomposition of any Pyomo model with repeated blocks."""
