"""Dynamic programs and local searches on plain arrays, compiled by numba on first use and cached."""
