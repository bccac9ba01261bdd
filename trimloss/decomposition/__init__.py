"""The engine: column generation, diving, enumeration and branch-and-price. Each problem's drivers lie below."""

from trimloss.decomposition.branch_and_price import BranchAndPrice
from trimloss.decomposition.diving import Dive, Diver, dive
from trimloss.decomposition.enumeration import Enumeration
from trimloss.decomposition.generation import Priced, Relaxation, Smoothing, column_generation
from trimloss.decomposition.problem import Decomposition, Node, remaining
from trimloss.decomposition.root import solve_root
from trimloss.decomposition.rows import Cut
from trimloss.decomposition.schedule import Round, Step, run_rounds
from trimloss.methods.tuning import Branching, Diving, Enumerating, Generation
from trimloss.solvers import Column, Master, Outcome, Request

__all__ = [
    "BranchAndPrice", "Branching", "Column", "Cut", "Decomposition", "Dive", "Diver", "Diving", "Enumerating",
    "Enumeration", "Generation", "Master", "Node", "Outcome", "Priced", "Relaxation", "Request", "Round", "Smoothing",
    "Step", "column_generation", "dive", "remaining", "run_rounds", "solve_root",
]  # fmt: skip
