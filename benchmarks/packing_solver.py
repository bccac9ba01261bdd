"""Gives a `linear` or `sheets` instance to packingsolver. Needs Python 3.12 and the `peer` extra."""

import math
from fractions import Fraction
from typing import Any


def can_state(instance: Any) -> bool:
    """It knows none of the rules on a bar's pattern."""
    return not any(getattr(instance, rule, None) for rule in ("max_pieces", "max_order_types", "min_used_length"))


def peer_cost(instance: Any, seconds: float) -> float | None:
    """The cost of its plan, if that cuts every piece. Sizes grow by the kerf, and are scaled to whole numbers."""
    from packingsolver import onedimensional, rectangleguillotine

    flat = instance.problem == "sheets"
    peer, sides = (rectangleguillotine, ("width", "length")) if flat else (onedimensional, ("length",))
    kerf, trim = Fraction(str(instance.kerf)), Fraction(str(instance.edge_trim))
    orders = [[Fraction(str(getattr(each, side))) + kerf for side in sides] for each in instance.orders]
    stock = [[Fraction(str(getattr(each, side))) + kerf - trim for side in sides] for each in instance.stock]
    scale = math.lcm(*(size.denominator for sizes in orders + stock for size in sizes))
    pieces, builder = sum(order.demand for order in instance.orders), peer.InstanceBuilder()
    costs = [float(each.price if flat else each.unit_cost) for each in instance.stock]
    builder.set_objective(peer.Objective.VariableSizedBinPacking if costs[1:] else peer.Objective.BinPacking)
    if flat:
        builder.set_number_of_stages(getattr(instance, "stages", 2))
        builder.set_cut_type(peer.CutType.NonExact)
        first_cut = {"across": "Horizontal", "along": "Vertical", "either": "Any"}[instance.first_cut]
        builder.set_first_stage_orientation(getattr(peer.CutOrientation, first_cut))
    for sizes, each, cost in zip(stock, instance.stock, costs):
        # It takes no cost of zero.
        given = {"cost": cost or max(costs) * 1e-7, "copies": each.count or pieces}
        builder.add_bin_type(*(int(size * scale) for size in sizes), **given)
    for sizes, order in zip(orders, instance.orders):
        held = {"oriented": not instance.rotation} if flat else {}
        builder.add_item_type(*(int(size * scale) for size in sizes), copies=order.demand, **held)
    parameters = peer.OptimizeParameters()
    parameters.time_limit, parameters.verbosity_level = seconds, 0
    solution = peer.optimize(builder.build(), parameters).to_json()["Solution"]
    if solution["NumberOfItems"] < pieces:
        return None
    return float(solution["BinCost"]) if costs[1:] else solution["NumberOfBins"] * costs[0]
