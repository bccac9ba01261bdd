"""Makes a certificate of an LP's duals."""

import math
from collections.abc import Mapping
from fractions import Fraction

from trimloss.basics.exact import plain
from trimloss.basics.tolerances import whole_bound
from trimloss.clock import Clock, TimeUp
from trimloss.decomposition.schedule import Step
from trimloss.problems.certificate import least_cost, valued, whole_cost
from trimloss.run import Run

CERTIFICATE = Step("certificate")
MOST_DIGITS = 15  # a reader of JSON may hold every number as a double
GRACE_SECONDS = 0.2  # a solve that is out of time still gets its certificate, if that is as quick as this


def certify(run: Run, duals: Mapping[str, float], bound: float, share: float = 1.0) -> None:
    """Put whole prices in `run.certificate`, unless those that are there prove as much, and prove their bound.

    Parameters
    ----------
    run
        A solve of a problem that is registered with `stock_worth`.
    duals
        What one piece of each order is worth, by id, in steps of the lattice.
    bound
        The Lagrangian bound of those duals, in the same steps. It decides how many digits the prices need.
    share
        Of the time that is left, after which the certificate is given up.
    """
    instance, dearest = run.instance, max(duals.values())
    if dearest <= 0 or bound == -math.inf:
        return
    reach = whole_bound(bound) if run.lattice.whole else bound
    if run.lattice.in_floats(reach) <= run.certificate.get("bound", -1):
        return
    # Rounding down loses less than one unit on each piece, and all of that must not cost a step of the bound.
    margin = bound - (whole_bound(bound) - 1) if run.lattice.whole and bound < math.inf else 0.0
    digits = MOST_DIGITS - math.floor(math.log10(dearest)) - 1
    if margin > 0:
        digits = min(digits, math.ceil(math.log10(2 * sum(order.demand for order in instance.orders) / margin)))
    prices = {key: math.floor(Fraction(max(dual, 0.0)) * Fraction(10) ** digits) for key, dual in duals.items()}
    common = math.gcd(*prices.values()) or 1
    certify_prices(run, {key: price // common for key, price in prices.items()}, share)


def certify_prices(run: Run, prices: dict[str, int], share: float = 1.0) -> None:
    """As `certify`, for prices that are whole already."""
    if run.uses(CERTIFICATE.name):
        with run.phase(CERTIFICATE.name):
            _certify(run, prices, run.clock.share(share))


def _certify(run: Run, prices: dict[str, int], clock: Clock) -> None:
    try:
        with (clock if clock.remaining > GRACE_SECONDS else Clock(GRACE_SECONDS)).enforced():
            worths = valued(run.instance, {"prices": prices})
    except TimeUp:
        return
    proven = least_cost(*worths)
    earlier = run.certificate.get("bound", -1)
    if isinstance(proven, float):  # the stock cannot yield what is ordered
        run.certificate = {"prices": prices}
        run.prove_steps(run.cutoff)  # which is infeasibility, after `run.limit`
    elif plain(proven) > earlier:
        run.certificate = {"prices": prices, "bound": plain(proven)}
        steps = Fraction(whole_cost(*worths)) / run.lattice.step
        run.prove_steps(int(steps) if run.lattice.whole else float(steps))
