"""The plates problem's drivers."""
