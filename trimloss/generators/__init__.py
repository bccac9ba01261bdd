"""Random instances, drawn by the papers' rules where they give any."""

from typing import Any

import numpy as np

from trimloss.errors import InputError
from trimloss.methods import options as kinds
from trimloss.problems.base import Instance
from trimloss.problems.registration import problem_named, resolved


def generate(problem: str, seed: int = 0, **options: Any) -> Instance:
    """Draw a random instance.

    Parameters
    ----------
    problem
        The problem's name.
    seed
        A whole number of zero or more. The same seed draws the same instance.
    **options
        The generator's own, such as `orders`. Each problem's page lists them.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If the problem is unknown or has no generator, or an option is unknown or out of range.
    """
    definition = problem_named(problem)
    if (draw := resolved(definition.generator)) is None:
        raise InputError(f"the {problem} problem is registered without a generator")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed = {seed!r}: must be a whole number of zero or more")
    data = draw(np.random.default_rng(seed), **kinds.validated(draw, options, f"the {problem} generator"))
    return definition.instance(**{"name": f"{problem}-{len(data['orders'])}-seed{seed}", **data})
