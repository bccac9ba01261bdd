"""Random instances, drawn by the papers' rules where they give any."""

from collections.abc import Callable
from typing import Any

import numpy as np

from trimloss import options as kinds
from trimloss.errors import InputError
from trimloss.generators import plates, skiving, slitting, strip, two_stage
from trimloss.problems import problem_named
from trimloss.problems.base import Instance

GENERATORS: dict[str, Callable[..., dict[str, Any]]] = {
    "strip": strip.draw,
    "skiving": skiving.draw,
    "slitting": slitting.draw,
    "two-stage": two_stage.draw,
    "plates": plates.draw,
}


def generate(problem: str, seed: int = 0, **options: Any) -> Instance:
    """A random instance. Every problem takes `orders`; `trimloss generate --help` lists the other options."""
    kind, draw = problem_named(problem).instance, GENERATORS[problem]
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed = {seed!r}: must be a whole number of zero or more")
    data = draw(np.random.default_rng(seed), **kinds.validated(draw, options, f"the {problem} generator"))
    return kind(name=f"{problem}-{len(data['orders'])}-seed{seed}", **data)
