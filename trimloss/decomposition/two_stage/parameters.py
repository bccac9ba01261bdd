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
    #: Noise on the pieces' values when widths are varied, as a share of their area, where surplus is waste.
    waste_noise: Amount = 0.3
    #: The same otherwise, in steps of width over a mill roll, so that it never trades trim for variety.
    noise: Amount = 0.2
    #: Weights for the duals in those values, from steering by them to only breaking ties.
    dual_weights: tuple[Amount, ...] = (1.0, 0.05, 0.001)


@tuning
class Parameters:
    """They change how soon plans and proofs come, and never whether they are true."""

    retired: ClassVar[str] = """steps late_steps careful_dives waste_noise noise dual_weights many_orders dive_share
        dive_iterations steps_in_tree nodes gap_patterns gap_nodes gap_share"""

    widths: WidthSearch = WidthSearch()
    #: Its iterations are those of the dive without surplus, whose LP can stall.
    diving: Diving = Diving(share=0.1, iterations=200, many_rows=100)
    #: Its nodes take about as long as the local search between two stretches of them.
    tree: Branching = Branching(nodes=12)
    #: Of the patterns within the gap, when the intermediate rolls are known.
    enumeration: Enumerating = Enumerating(most=5000, nodes=500, share=0.4)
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
