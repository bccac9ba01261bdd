"""The strip problem's drivers."""
