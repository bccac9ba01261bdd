"""The strip problem's formulations."""
