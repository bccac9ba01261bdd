"""The plates problem's formulations."""
