"""Declarative Pyomo models: a folder for each problem, and a file for each formulation."""

from trimloss.basics.lazy import submodules

__getattr__ = submodules(__name__)
