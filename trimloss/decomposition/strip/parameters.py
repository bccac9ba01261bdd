"""The tuning values of strip `auto`."""

from typing import ClassVar

from trimloss.methods.options import Amount, Count, Share, Whole, tuning
from trimloss.methods.tuning import Diving, Shelves


@tuning
class Turning:
    """The tuning values that only apply where pieces may turn."""

    #: Moves of the first annealing, for each piece.
    moves: Count = 8000
    #: With this many pieces to a shelf, annealing finds better plans than the tree does.
    crowded: Amount = 4.5
    #: The annealings in a round, and their moves as a multiple of the first's: with few pieces to a shelf, and many.
    annealings: tuple[tuple[Whole, Count], tuple[Whole, Count]] = ((1, 1), (2, 4))
    #: Nodes in the first round, likewise. They double with the rounds, as the moves do.
    nodes: tuple[Count, Count] = (25, 4)


@tuning
class Parameters:
    """They change how soon plans and proofs come, and never whether they are true."""

    retired: ClassVar[str] = """moves most_move_factor most_doublings enumeration_round enumeration_share
        most_enumerated least_columns levels_per_column many_orders dive_share"""

    shelves: Shelves = Shelves()
    diving: Diving = Diving(noise=0.4, share=0.1, many_rows=150)
    turning: Turning = Turning()
    #: Up to this many orders, the exact search gets a first try before any heuristic.
    quick_orders: Whole = 20
    #: The nodes of that try, which cost less than the repacking that they often save.
    quick_nodes: Whole = 40
    #: Moves of the first repacking, which only has to give the search a fair cut-off.
    first_moves: Count = 200
    #: Failed tries to shorten a shelf, after which repacking gives way to the search.
    patience: Count = 4
    #: The first beam search: its depth, and the stock widths that it may carry from one length to the next.
    first_beam: tuple[Count, Count] = (4, 3)
    #: Its share of the time, which only matters on thousands of orders.
    first_beam_share: Share = 0.7
    #: Each round's beam depth and carry, and the nodes that take about as long. The first is the root alone.
    rounds: tuple[tuple[Whole, Whole, Whole], ...] = (
        (0, 0, 1),
        (12, 5, 200),
        (32, 8, 1000),
        (96, 3, 1000),
        (96, 6, 3000),
        (300, 3, 3000),
        (300, 8, 24000),
    )
    #: Nodes in each later round.
    nodes_between_dives: Count = 3000
    #: The round from which the search over counts stands in for the tree.
    count_search_round: Whole = 2
    #: Within this gap, that search goes on without the later beams.
    near: Share = 0.004
    #: Nodes of arc branching for counts that nothing else has decided. After that, the tree takes over again.
    subtree_nodes: Count = 2000
    #: With fewer, branching on arcs decides whole counts sooner than the dynamic program.
    pieces_per_shelf: Amount = 3


DEFAULTS = Parameters()
