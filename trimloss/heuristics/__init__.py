"""Constructive methods, which need no LP."""
