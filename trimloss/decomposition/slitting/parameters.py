"""The tuning values of slitting `auto`."""

from typing import ClassVar

from trimloss.methods.options import Amount, Count, FromOne, Positive, Share, Whole, tuning
from trimloss.methods.tuning import Diving, Enumerating, Generation, IntegerMaster


@tuning
class Annealing:
    """The tuning values of ruin and recreate under simulated annealing. Temperatures are shares of a piece's length."""

    #: Steps for the first plan, which only has to seed the LPs: for each order, and for so many orders at most.
    first_steps: tuple[Count, Count] = (100, 200)
    #: Steps of the first cooling in the rounds.
    steps_per_order: Count = 1500
    #: Stretches of one cooling. Each offers its plan.
    stretches: Count = 24
    #: The range of a cooling's first temperature.
    heat: tuple[Positive, Positive] = (0.03, 0.15)
    #: Its first temperature over its last.
    cooling_ratio: FromOne = 6
    #: With long runs, the first temperature for the best plan and for a new start.
    long_run_heat: tuple[Positive, Positive] = (0.05, 0.1)


@tuning
class Neighbourhoods:
    """The tuning values of the large neighbourhood searches, which free the runs of a few orders."""

    #: The range of those orders.
    orders: tuple[Count, Count] = (3, 12)
    #: Annealings in the first round that has them: with short runs, and with long ones.
    annealings: tuple[Whole, Whole] = (6, 2)
    #: The range of their first temperature, which a small part can afford to have higher.
    heat: tuple[Positive, Positive] = (0.08, 0.25)
    #: Their steps for each order.
    steps: Count = 4000
    #: With long runs, the dives in that round.
    dives: Whole = 18
    #: The temperature at which such a dive's runs are annealed, and at which a longer plan is taken up.
    dive_heat: Positive = 0.04


@tuning
class Parameters:
    """They change how soon plans and proofs come, and never whether they are true."""

    retired: ClassVar[str] = """first_steps_per_order first_orders continuous_share generation_share smoothing
        dive_iterations dive_share columns_per_row steps_per_order most_doublings stretches heat cooling_ratio
        long_run_heat part_tries part_orders part_heat part_steps shaving_tries shaving_heat first_enumerated
        stage_growth most_enumerated least_stage enumeration_share most_pooled pool_nodes pool_share tie_share"""

    continuous: Generation = Generation(share=0.1, smoothing=0.5, converged=1e-6)
    #: The LP over runs with their lengths. Its cuts get the same share.
    root: Generation = Generation(share=0.25, smoothing=0.5, converged=1e-5)
    #: Its share is that of the orders that are left. Its iterations come before its cuts, and again after them.
    diving: Diving = Diving(noise=0.2, share=0.03, iterations=4, columns_per_row=6)
    annealing: Annealing = Annealing()
    neighbourhoods: Neighbourhoods = Neighbourhoods()
    #: The most runs that a stage of the enumeration lists.
    most_listed: Count = 200_000
    #: The stages where a MIP solver takes them. A far cut-off is slow, so they grow slowly.
    enumeration: Enumerating = Enumerating(1000, 8000, growth=1.3, least_part=0.3, share=0.6, narrow=True)
    integer_master: IntegerMaster = IntegerMaster(nodes=300, share=0.1)
    #: The part of the root's time for heuristic pricing, which prices only the lengths that complete an order.
    quick_share: Share = 0.3
    #: Iterations of it, after which exact pricing gains more.
    quick_iterations: Count = 60
    #: In a dive, how much more a run is liked for each order that it completes.
    completing: Amount = 0.3
    #: Tries to end a dive in another way.
    new_endings: Whole = 4
    #: The range of the last runs that such a try replaces.
    ending_runs: tuple[Count, Count] = (5, 20)
    #: With long runs, the share of starts that are dives alone, without the continuous solution.
    plain_dives: Share = 0.25
    #: Up to this many orders, enumeration comes at once and the neighbourhoods gain nothing.
    few_orders: Count = 12
    #: Rounds of rounding cuts. Nearly all their gain comes in the first five.
    cut_rounds: Whole = 10
    #: With more lengths to price, those rounds gain less than the annealing would in their time.
    most_cut_lengths: Whole = 4000
    #: With running lengths, the continuous LP's share of the time: where a search follows, and where none does.
    running_share: tuple[Share, Share] = (0.3, 0.95)
    #: For that search they become pieces, each at most this share of the shortest.
    piece_share: Share = 0.02
    #: Settings to look at, up to which a book with running lengths is solved over all of them.
    most_settings: Count = 600


DEFAULTS = Parameters()
