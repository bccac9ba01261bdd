"""The tuning values of linear `auto`."""

from typing import ClassVar

from trimloss.heuristics.linear.refitting import Refitting
from trimloss.methods.options import Amount, Count, Positive, Share, Whole, tuning
from trimloss.methods.tuning import Branching, Diving, Generation


@tuning
class Pricing:
    """The tuning values of the search for many diverse patterns."""

    #: How many of one iteration's new patterns on a stock may hold the same order. Few make them diverse.
    uses: Count = 4
    #: Steps of the search for each of those patterns.
    steps_per_order: Count = 2000
    #: The stock sizes that get such patterns in one iteration. Any others get their best one.
    diverse_stocks: Count = 6


@tuning
class Parameters:
    """They change how soon plans and proofs come, and never whether they are true."""

    retired: ClassVar[str] = """uses steps_per_order diverse_stocks smoothing root_share dive_iterations columns_per_row
        first_discrepancies first_steps count_discrepancies count_steps discrepancies spare_steps noise kept
        many_patterns dive_share nodes most_doublings"""

    pricing: Pricing = Pricing()
    #: Its share only matters on thousands of orders, and it goes on while far from its bound.
    root: Generation = Generation(share=0.6, smoothing=0.5)
    #: The first dive cuts all whole parts at once, which is quick and leaves little room to recover.
    first_dive: Diving = Diving(1, 30, share=0.1, spared=200, iterations=30, columns_per_row=6)
    #: A dive at whole counts of each stock.
    count_dive: Diving = Diving(1, 10, share=0.1, spared=200, iterations=30, columns_per_row=6)
    #: The dives between the tree's rounds.
    diving: Diving = Diving(2, 60, noise=0.23, kept=2, share=0.1, spared=200, iterations=30, columns_per_row=6)
    tree: Branching = Branching(nodes=4)
    local_search: Refitting = Refitting()
    #: With no more pieces than these, dives are quicker than compiling the local search.
    few_pieces: Whole = 100
    #: Before any LP, dominant patterns are fixed only if they take this share of the bars.
    fixed_share: Share = 0.25
    #: An unfinished root is rounded once it is this many stock pieces for each order below the best plan.
    rounding_loss: Amount = 0.1
    #: Column generation ends when it can gain only this share of what separates the LP from the rounded bound.
    spare_share: Share = 0.2
    #: It also ends when an iteration has gained less than this share of it.
    tailing_off: Share = 0.02
    #: A hard instance's LP lies a thousandth of a bar below its optimum, so the search must notice changes this small.
    resolution: Positive = 1e-4
    #: Steps of the final search for fewer patterns and a longer offcut. They take under a microsecond each.
    tidying_steps: Whole = 60_000


DEFAULTS = Parameters()
