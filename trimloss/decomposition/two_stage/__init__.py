"""The two-stage problem's drivers."""
