"""The tuning values of sheets `auto`."""

from typing import ClassVar

from trimloss.heuristics.sheets.ruin_and_recreate import RuinAndRecreate
from trimloss.methods.options import Amount, Count, Positive, Share, Whole, tuning
from trimloss.methods.tuning import Branching, Diving, Generation, Shelves


@tuning
class ArcFlow:
    """The tuning values of the arc-flow model, which decides whether some sheets are enough."""

    #: Arcs of the simple graphs, up to which it is used.
    most_arcs: Whole = 60_000
    #: The time for its first try at those sheets. It doubles with each try.
    seconds: Positive = 0.5
    #: That try starts on the arcs that lose at most this share of what a plan may lose in all.
    thin_slack: Share = 0.1
    #: But only if they are less than this share of those that a plan could use.
    thin_arcs: Share = 0.7
    #: With several stocks, the time for its first search over all numbers of sheets.
    search_seconds: Positive = 3
    #: How far above the bound that looks at first, as a share of the dearest sheet's cost.
    first_window: Positive = 0.05


@tuning
class Parameters:
    """They change how soon plans and proofs come, and never whether they are true."""

    retired: ClassVar[str] = """iterations improvements node_effort node_pieces most_doublings nodes moves
        most_move_factor root_share smoothing least_columns orders_per_column many_orders dive_share dive_iterations
        most_arcs arc_flow_seconds thin_slack thin_arcs arc_flow_round search_seconds first_window penalty offcut_effort
        offcut_share refilling"""

    #: Its share only matters on hundreds of orders.
    root: Generation = Generation(share=0.6, smoothing=0.7)
    shelves: Shelves = Shelves(least_columns=10)
    diving: Diving = Diving(noise=0.4, share=0.1, iterations=3, many_rows=150)
    tree: Branching = Branching(nodes=8)
    ruin_and_recreate: RuinAndRecreate = RuinAndRecreate()
    arc_flow: ArcFlow = ArcFlow()
    #: With several stocks: the sheets from dives that the integer master gets, and its time in the first round.
    pooled_sheets: Count = 400
    pool_seconds: Positive = 3
    #: Numbers of sheets that all get a dive in the tree. With a small arc-flow model, only one in this many does later.
    sure_dives: Count = 6
    #: The share of the time left for the certificate, which only matters on thousands of orders or many stocks.
    certificate_share: Share = 0.4
    #: A rounded plan keeps a sheet if it is this full, beside the mean one. The others' pieces are placed anew.
    kept_fullness: Share = 0.9
    #: Beyond this many shelf lengths over all stock sizes, columns are whole sheets, and there is no tree.
    most_levels: Count = 5000
    #: Beyond this many, LPs are so slow that ruin and recreate takes turns with their iterations.
    slow_levels: Whole = 300
    #: There, each try that fails after more than these seconds lowers its share of the time.
    pace_seconds: Positive = 0.5
    #: From this many pieces to a sheet, its share stays, and the LPs get only this much beside it.
    crowded: Amount = 30
    crowded_share: Amount = 0.15
    #: With one stock, each round's beam search for a strip: its depth, and the widths that it may carry along.
    beams: tuple[tuple[Count, Count], ...] = ((4, 3), (12, 5), (32, 8), (96, 6))
    #: With fewer pieces than these, ruin and recreate does as well, and the beam search need not be compiled.
    beam_pieces: Whole = 70
    #: The share of the time that one beam search may take.
    beam_share: Share = 0.2
    #: With several stocks, a round has this many times the nodes, since most of them only count sheets.
    several_nodes: Count = 8
    #: The change in the LP's value that branching can tell, as a share of the dearest sheet's cost.
    resolution: Positive = 0.005


DEFAULTS = Parameters()
