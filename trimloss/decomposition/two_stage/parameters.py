"""The tuning values of two-stage `auto`."""

from typing import ClassVar

from trimloss.methods.options import Amount, Count, FromOne, Share, Whole, tuning
from trimloss.methods.tuning import Branching, Diving, Enumerating


@tuning
class WidthSearch:
    """The tuning values of the local search over intermediate widths."""

    #: Its steps on one visit.
    steps: Count = 12
    #: The same between stretches of branching on the widths.
    late_steps: Count = 48
    #: The same at a node that branches on widths, whose LP already suggests new ones.
    steps_in_tree: Whole = 1
    #: How often a first stage that cannot meet the bound still gets the slower dive without surplus.
    careful_dives: Share = 0.3
    #: Its dives that may fail: at first, after each node of the tree, and in each round. An LP alone counts for less.
    first_credit: Amount = 4
    node_credit: Amount = 0.1
    round_credit: Amount = 3
    lp_credit: Amount = 0.15
    #: Moves of the search for widths that the Benders cuts allow.
    moves: Count = 1000
    #: The costs that it aims at, as shares of the way from the bound to the best so far.
    levels: tuple[Share, ...] = (0.0, 0.0, 0.5)


@tuning
class Parameters:
    """They change how soon plans and proofs come, and never whether they are true."""

    retired: ClassVar[str] = """steps late_steps careful_dives waste_noise noise dual_weights many_orders dive_share
        dive_iterations steps_in_tree nodes gap_patterns gap_nodes gap_share"""

    widths: WidthSearch = WidthSearch()
    #: Its iterations are those of the dive without surplus, whose LP can stall.
    diving: Diving = Diving(share=0.1, iterations=200, many_rows=100)
    #: Columns that pricing adds beside the best, for each kind of roll.
    columns: Whole = 12
    #: For a plan of one mill roll, up to this many ways to split it are held against the Benders cuts one by one.
    most_splittings: Whole = 300_000_000
    #: Those that get an LP, for each node of the tree.
    splittings_per_node: Count = 10
    #: Down to this depth, the tree branches first on its numbers of intermediate rolls, patterns and pieces in all.
    early_depth: Whole = 8
    #: Its nodes take about as long as the local search between two stretches of them.
    tree: Branching = Branching(nodes=12)
    #: Of the patterns within the gap, when the intermediate rolls are known.
    enumeration: Enumerating = Enumerating(most=5000, nodes=500, share=0.4)
    #: Orders that can share no mill roll are searched apart, in up to this many parts.
    most_parts: Count = 30
    #: The share of the time for the greedy first plan, which only matters on thousands of orders.
    greedy_share: Share = 0.5
    #: Up to this many patterns, the model over all of them is quick, and settles the tie-breaks too.
    most_enumerated: Whole = 4000
    #: That model's share of the time.
    enumeration_share: Share = 0.7
    #: Its nodes for each tie-break.
    tie_nodes: Count = 2000
    #: Margins on the ordered area, for first guesses at the numbers of mill rolls.
    margins: tuple[FromOne, ...] = (1.0, 1.01, 1.05, 1.25)
    #: The share of the time for one guess's model.
    guess_share: Share = 0.1
    #: Steps for packing known intermediate rolls into their mill rolls.
    packing_steps: Count = 10000
    #: Those steps, and the enumeration's sizes, are doubled whenever only unsettled nodes are left, up to this factor.
    most_effort: Count = 32


DEFAULTS = Parameters()
