"""The tuning values of skiving `auto`."""

from typing import ClassVar

from trimloss.methods.options import Amount, Count, FromOne, Positive, Share, Whole, tuning
from trimloss.methods.tuning import Generation, IntegerMaster


@tuning
class Annealing:
    """The tuning values of the annealing of bars."""

    #: Moves of one cooling, for each roll.
    moves_per_roll: Count = 4000
    #: The rolls that count for that: of one order, since most copies of a bar stay as they are, and in all.
    most_rolls: tuple[Count, Count] = (20, 200)
    #: Each cooling's first temperature, as a share of a bar's area, and whether it starts from the best bars.
    coolings: tuple[tuple[Positive, bool], ...] = (
        (0.03, True),
        (0.01, True),
        (0.08, True),
        (0.02, False),
        (0.008, False),
        (0.015, True),
        (0.012, False),
    )
    #: Coolings before the model, which gains much from a good start, and their share of the time.
    first: tuple[Whole, Share] = (4, 0.2)


@tuning
class DynamicProgram:
    """The tuning values of the dynamic program over whole reels."""

    #: The column generation for its prices, which swing widely. Its gap is small beside the one that the beams close.
    prices: Generation = Generation(share=0.25, smoothing=0.8, converged=2e-5)
    #: The most bars of one length that it takes on.
    most_bars: Whole = 30000
    #: Sets of rolls whose costs are tabled. Each of n lengths gets 1/n² of them, as they take n times the iterations.
    most_sets: Count = 1200000
    #: For the wide beams, the tables may grow to so many entries, over all lengths and levels.
    most_cells: Count = 18_000_000
    #: And each length's to so many pairs of a set and a bar, which take a nanosecond or two each.
    most_steps: Count = 4_000_000_000
    #: The most deficits, times the reels and bars to choose from, which pricing goes through too.
    most_deficits: Count = 5000000
    #: The most reels in all. With many more, they are so small a part of a plan that the arc-flow model does as well.
    most_reels: Count = 1000
    #: The states that each beam search keeps before the annealing. They settle most small books.
    first_widths: tuple[Count, ...] = (1000, 15000)
    #: The same after it. The last takes up to 600 MB.
    widths: tuple[Count, ...] = (150000, 2_600_000)
    #: The share of the time for either set of beams, which leaves the annealing some if they give no proof.
    share: Share = 0.8


@tuning
class Parameters:
    """They change how soon plans and proofs come, and never whether they are true."""

    retired: ClassVar[str] = """moves_per_roll rolls_per_order most_rolls coolings first_coolings first_coolings_share
        closing_seconds generation_share packing_nodes packing_share most_bars most_sets most_cells most_steps
        most_deficits most_reels smoothing converged prices_share first_widths beam_widths beam_share"""

    annealing: Annealing = Annealing()
    dynamic_program: DynamicProgram = DynamicProgram()
    #: The paper's LP, which stands in for an arc-flow model that is too large.
    root: Generation = Generation(share=0.6)
    #: The MIP that packs given numbers of bars. It succeeds at once or not at all.
    packing: IntegerMaster = IntegerMaster(nodes=200, share=0.2)
    #: Passes of value correction for a start. The annealing gains more from the time than further ones.
    passes: Count = 10
    #: Their share of the time, once there is a plan.
    passes_share: Share = 0.25
    #: The paper's σ for those passes.
    sigma: Share = 0.3
    #: The paper's p for them.
    p: FromOne = 1.03
    #: A larger arc-flow model gives no bound in time.
    most_arcs: Count = 150000
    #: The share of the time for the model in which only bars and reels are whole.
    counting_share: Share = 0.95
    #: The same on one thread with whole reels, where the bound stalls early and the annealing needs the rest.
    counting_share_alone: Share = 0.65
    #: With less time left after the beams, the arc-flow model would not pass their bound, and the annealing gets it.
    model_seconds: Amount = 120


DEFAULTS = Parameters()
