"""What the generators share."""

from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from trimloss.problems import limits

Records = Annotated[int, Field(ge=1, le=limits.RECORDS)]
Steps = Annotated[int, Field(ge=1, le=limits.WIDTH_STEPS)]


def between(rng: np.random.Generator, low: int, high: int, step: int = 1) -> int:
    """A uniform multiple of `step` from `low` to `high`, both included."""
    return step * int(rng.integers(low // step, high // step + 1))


def numbered(rows: Iterable[dict[str, Any]], prefix: str = "") -> list[dict[str, Any]]:
    return [{"id": f"{prefix}{number}", **row} for number, row in enumerate(rows, 1)]
