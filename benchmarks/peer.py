"""How much sooner strip `auto` reaches the plan that packingsolver finds. Needs Python 3.12 and the `peer` extra."""

import argparse
import statistics
import time
from typing import Any

import packingsolver.rectangleguillotine as peer

import trimloss
from trimloss.decomposition.strip.auto import auto


def peer_plan(instance: Any, seconds: float) -> tuple[int, float]:
    """Its plan's length, and when it first had that plan."""
    builder = peer.InstanceBuilder()
    builder.set_objective(peer.Objective.OpenDimensionX)
    builder.set_number_of_stages(2)
    builder.set_cut_type(peer.CutType.NonExact)
    builder.set_first_stage_orientation(peer.CutOrientation.Vertical)
    builder.add_bin_type(sum(order.length * order.demand for order in instance.orders), instance.stock_width)
    for order in instance.orders:
        builder.add_item_type(order.length, order.width, oriented=True, copies=order.demand)
    found: dict[int, float] = {}
    parameters, start = peer.OptimizeParameters(), time.monotonic()
    parameters.time_limit, parameters.verbosity_level = seconds, 0
    parameters.new_solution_callback = lambda output: found.setdefault(
        output.to_json()["Solution"]["Width"], time.monotonic() - start
    )
    length = peer.optimize(builder.build(), parameters).to_json()["Solution"]["Width"]
    return length, found[length]


def seconds_to_reach(instance: Any, length: int, seconds: float) -> float:
    """`auto` as it is, stopped once it has so short a plan."""

    def until_reached(instance: Any, run: trimloss.Run) -> None:
        clocks.append(run.clock)
        auto(instance, run)

    def watch(progress: Any) -> None:
        if progress.objective is not None and progress.objective <= length:
            reached.append(progress.seconds)
            clocks[0].stop()

    clocks: list[Any] = []
    reached = [float("inf")]
    trimloss.solve(instance, until_reached, time_limit=seconds, progress=watch)
    return min(reached)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--time-limit", type=float, default=30)
    flags = parser.parse_args()
    trimloss.solve(trimloss.generate("strip", orders=30), time_limit=20, gap=0.001)  # compiles the kernels
    ours, theirs = [], []
    for instance in map(trimloss.read, flags.files):
        length, found_at = peer_plan(instance, flags.time_limit)
        ours.append(seconds_to_reach(instance, length, flags.time_limit))
        theirs.append(found_at)
        print(
            f"{instance.name}: packingsolver has {length} after {found_at:.2f} s, and auto after {ours[-1]:.2f} s",
            flush=True,
        )
    print(f"median of the time limit over auto's time: {flags.time_limit / statistics.median(ours):.0f}")
    ratios = [peer_seconds / auto_seconds for peer_seconds, auto_seconds in zip(theirs, ours)]
    print(f"median of packingsolver's time to its plan over auto's: {statistics.median(ratios):.1f}")


if __name__ == "__main__":
    main()
