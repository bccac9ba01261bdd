"""The tuning values of plates `auto`."""

from typing import ClassVar

from trimloss.methods.options import Amount, Count, Share, Whole, tuning
from trimloss.methods.tuning import Diving, Enumerating, Generation, IntegerMaster


@tuning
class Parameters:
    """They change how soon plans and proofs come, and never whether they are true."""

    retired: ClassVar[str] = """generation_share smoothing converged columns_per_row spare_columns dive_iterations
        dive_share rounds_per_master pool_nodes pool_share"""

    #: The duals of many plates swing widely. It stops at a gap that is well below what a plan loses anyway.
    root: Generation = Generation(share=0.35, smoothing=0.7, converged=2e-4, columns_per_row=3, spare_columns=1000)
    #: Each of its iterations prices every open plate.
    diving: Diving = Diving(noise=0.4, share=0.02, iterations=4)
    integer_master: IntegerMaster = IntegerMaster(nodes=500, share=0.15)
    #: Its sizes count shelves.
    enumeration: Enumerating = Enumerating(most=15_000, share=0.4)
    #: The share of an order's dual that a greedy layout pays for a piece. At the full dual, too much is left uncut.
    price_share: Share = 0.8
    #: Nodes for each shelf in the last pricing, whose only job is a tight Lagrangian bound.
    bound_nodes: Count = 30000
    #: The share of the time for one dive.
    dive_time_share: Share = 0.7
    #: The weight of smoothing in a dive, where the root's duals go stale.
    dive_smoothing: Share = 0.5
    #: With more plates, the gap holds too many shelves for reduced-cost enumeration.
    most_plates_enumerated: Whole = 40
    #: Once the profit is proven: failed dives for it on a plate less, after which the plan stays as it is.
    fewer_dives: Whole = 6
    #: The seconds for that search, or as long as the proof took if that is more.
    fewer_seconds: Amount = 5


DEFAULTS = Parameters()
