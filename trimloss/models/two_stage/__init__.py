"""The two-stage problem's formulations."""
