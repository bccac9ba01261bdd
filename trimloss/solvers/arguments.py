"""Checks the arrays that a caller hands to the engine.

numpy would count a negative position from the end and spread a short array, and a solver's library may crash.
"""

from typing import Any

import numpy as np

from trimloss.basics.arrays import Flags, Floats, Ints
from trimloss.errors import InputError


def _array(given: Any, what: str, wanted: str) -> Any:
    try:
        array = np.asarray(given)
    except ValueError:
        array = None
    if array is None or array.dtype.kind not in "biufO" or array.ndim > 1:
        raise InputError(f"{what} must be {wanted}, not {given!r:.80}")
    return array


def positions(given: Any, count: int, what: str) -> Ints:
    """Places in a list of `count` things."""
    wanted = "positions, as `master.position` and `master.positions` give them"
    array = np.atleast_1d(_array(given, what, wanted))
    if not len(array):
        return np.zeros(0, np.int64)
    if array.dtype.kind not in "iu":
        raise InputError(f"{what} must be {wanted}, not {given!r:.80}")
    if array.min() < 0 or array.max() >= count:
        outside = array[(array < 0) | (array >= count)][0]
        raise InputError(f"{what}: there is no position {outside}, as the master has {count} of them, counted from 0")
    return array.astype(np.int64, copy=False)


def flags(given: Any, count: int, what: str) -> Flags:
    """A truth value for each of `count` things, in a new array."""
    wanted = f"one True or False for each of the {count}"
    array = _array(given, what, wanted)
    if array.shape != (count,) or (array.dtype.kind != "b" and not np.isin(array, (0, 1)).all()):
        raise InputError(f"{what} must be {wanted}, not {given!r:.80}")
    return array.astype(bool)


def numbers(given: Any, count: int, what: str, *, infinite: float | None = None) -> Floats:
    """`count` numbers. Where they are limits, one may stand for all, and `infinite` (or None) is no limit."""
    wanted = f"{count} number{'s' * (count != 1)}"
    try:
        array = _array(infinite if given is None else given, what, wanted).astype(float, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be {wanted}, not {given!r:.80}") from None
    if array.shape != (count,):
        if infinite is None or array.size != 1:
            raise InputError(f"{what} must be {wanted}, not {array.size}")
        array = np.full(count, array.item())
    if not (finite := np.isfinite(array)).all() and len(bad := array[~finite & (array != infinite)]):
        raise InputError(f"{what} must be {wanted}, and one is {bad[0]}")
    return array
