"""The tuning values of `solve_model`."""

from trimloss.methods.options import Count, Share, Whole, tuning
from trimloss.methods.tuning import Branching, Diving, IntegerMaster


@tuning
class Parameters:
    """They change how soon solutions and proofs come, and never whether they are true."""

    #: The weight of the best duals so far in Wentges smoothing.
    smoothing: Share = 0.5
    #: The patterns that one knapsack search looks for.
    columns: Count = 40
    #: Its steps, and those of a second search if it has found nothing. After that, the solver gets the block.
    steps: Count = 300_000
    most_steps: Count = 30_000_000
    #: Second searches end once they have failed this much more often than not.
    failed_searches: Whole = 3
    diving: Diving = Diving(2, 40, noise=0.2, columns_per_row=8)
    #: Of the time. After a root that needs more, the dives are hurried, so that there is a solution at all.
    root_share: Share = 0.4
    hurried_diving: Diving = Diving(noise=0.2, share=0.1, iterations=3, columns_per_row=8)
    tree: Branching = Branching(nodes=20, candidates=3, trials=1)
    integer_master: IntegerMaster = IntegerMaster()


DEFAULTS = Parameters()
