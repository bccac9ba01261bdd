"""Runs many solves, each in a process of its own, on one machine or a cluster."""

from trimloss.batch.comparison import compare
from trimloss.batch.log import read_log

__all__ = ["compare", "read_log"]
