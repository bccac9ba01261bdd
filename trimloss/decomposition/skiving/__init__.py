"""The skiving problem's drivers."""
