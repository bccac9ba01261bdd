"""The tuning values of the engine's components. They change how soon plans and proofs come, and never their truth."""

from typing import Annotated

from pydantic import Field

from trimloss.methods.options import Amount, Count, Share, Whole, tuning


@tuning
class Generation:
    """The tuning values of a root's column generation.

    Parameters
    ----------
    share
        Of the time that is left.
    smoothing
        The weight of the best duals so far in Wentges smoothing.
    converged
        The LP's relative gap at which it stops.
    columns_per_row
        Beyond this many, the worse half is dropped. More save little pricing, and slow every LP. None keeps all.
    spare_columns
        The columns that are kept beyond those.
    """

    share: Share = 1.0
    smoothing: Share = 0.0
    converged: Amount = 0.0
    columns_per_row: Count | None = None
    spare_columns: Whole = 100


@tuning
class Diving:
    """The tuning values of a dive.

    Parameters
    ----------
    discrepancies
        How often the dive may pass over the LP's choice on one path. With none, it never backs up.
    spare_steps
        Its steps after it first backs up.
    noise
        Each column's merit is lowered by up to this share at random, so that no two dives are alike.
    kept
        The copies of each column that are left to the LP when the rest are cut at once.
    share
        Of the columns in use, those that one step cuts. It always cuts at least one.
    spared
        The columns in use that do not count for that share.
    iterations
        The most iterations of column generation in one step, or None.
    many_rows
        With no more demand rows than this, a dive is quick enough without `share` and `iterations`.
    columns_per_row
        As for `Generation`.
    """

    discrepancies: Whole = 0
    spare_steps: Whole = 0
    noise: Share = 0.0
    kept: Whole = 0
    share: Share = 0.0
    spared: Whole = 0
    iterations: Count | None = None
    many_rows: Whole = 0
    columns_per_row: Count | None = None


@tuning
class Branching:
    """The tuning values of branch-and-price.

    Parameters
    ----------
    nodes
        In a first round, where the tree takes turns with other steps.
    candidates
        The quantities looked at in a node.
    trials
        Of each direction of a quantity, before its pseudo-costs are trusted. Each trial solves a child's LP.
    plunge
        A child is followed while its bound is within this share of the gap.
    cut_rounds
        In one node, while there is something to branch on.
    columns_per_row
        As for `Generation`.
    """

    nodes: Count = 8
    candidates: Count = 6
    trials: Whole = 2
    plunge: Share = 0.3
    cut_rounds: Whole = 10
    columns_per_row: Count = 5


@tuning
class Enumerating:
    """The tuning values of reduced-cost enumeration.

    Parameters
    ----------
    first, most
        The columns in the first stage and in the last. A MIP solver takes minutes over many more.
    growth
        Those of each stage, over the one before.
    least_part
        The part of the gap that a stage must be able to close. Otherwise the time is better spent on plans.
    share
        Of the time that is left, for one stage.
    nodes
        The most nodes of one stage, or None.
    narrow
        Whether a stage looks only for plans within its own part of the gap. That proves sooner, and finds less.
    """

    first: Count = 1000
    most: Count = 8000
    growth: Annotated[float, Field(ge=1.1)] = 2.0
    least_part: Share = 0.0
    share: Share = 0.4
    nodes: Count | None = None
    narrow: bool = False


@tuning
class IntegerMaster:
    """The tuning values of the restricted-master heuristic, which solves a MIP over the columns at hand."""

    #: Its nodes. What it finds, it finds early.
    nodes: Count = 300
    #: Its share of the time.
    share: Share = 0.1


@tuning
class Shelves:
    """The tuning values of shelves as columns, and of repacking at whole shelf counts."""

    #: Columns in one iteration, at least. More fill the master faster than they save pricing.
    least_columns: Count = 8
    #: With many rows, one column for this many of them.
    rows_per_column: Count = 4
    #: Moves of a first repacking at some counts. They grow as those counts come up again.
    moves: Count = 300
    #: The most that they grow by.
    most_move_factor: Count = 64
