"""Declarative Pyomo models: a folder for each problem, and a file for each formulation."""
