"""The tuning values of pattern reduction and knife ordering."""

from trimloss.methods.options import Count, Positive, Share, tuning


@tuning
class Parameters:
    """They change how few settings and knife moves are found in a given time."""

    #: With `slack`, the share of the time that goes to the objective. A proof ends that part early.
    objective_share: Share = 0.5
    #: The same with a slack of 0, which says that the objective comes first.
    strict_objective_share: Share = 0.8
    #: The share that is kept back for spreading two-stage's surplus.
    prepare_share: Share = 0.02
    #: Shares of the slack that get one short cooling first. They ease the way down, and are the trade-off's points.
    stages: tuple[Share, ...] = (0.0, 0.1, 0.2, 0.35, 0.5, 0.7)
    #: The most of the time that one of those takes.
    stage_share: Share = 0.03
    #: Steps of the first cooling, for each setting. Every later one has twice as many as the one before.
    steps_per_setting: Count = 300
    #: The first and last temperature of a cooling, in settings.
    heat: tuple[Positive, Positive] = (0.5, 0.15)
    #: The search gives up after this many steps without gain, times the settings to the power of 2.5.
    patience: Count = 300
    #: And after this many at the most.
    most_patience: Count = 20_000_000
    #: From this many settings on, a problem that can rebuild a plan does so between the coolings, ever more often.
    rebuild_from: Count = 12
    #: It stops once so many in a row have ended more than so many settings above the best.
    rebuild_patience: tuple[Count, Count] = (6, 2)
    #: The most of the time that one rebuilding takes.
    rebuild_share: Share = 0.15
    #: The first and last temperature of the short cooling after it.
    rebuild_heat: tuple[Positive, Positive] = (0.25, 0.15)
    #: Steps between looks at the clock, which a large plan divides.
    steps_at_once: Count = 1000
    #: While less than this share of the slack is unused, the cost's weight rises. Otherwise it falls.
    headroom: Share = 0.15
    #: Annealing steps for the knives, for each setting and in all. They take about 0.1 ms each.
    knife_steps: tuple[Count, Count] = (15, 500)
    #: The same with `slack`, which says that knife changes matter.
    knife_steps_with_slack: tuple[Count, Count] = (200, 10_000)
    #: The most of the time that is kept back for them, without and with `slack`.
    knife_share: tuple[Share, Share] = (0.005, 0.03)


DEFAULTS = Parameters()
