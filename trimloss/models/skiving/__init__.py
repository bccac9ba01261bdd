"""The skiving problem's formulations."""
