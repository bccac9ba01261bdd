"""First fit for shelves whose pieces may turn."""

import numpy as np

from trimloss.basics.arrays import Ints
from trimloss.heuristics.first_fit import first_fit
from trimloss.problems.patterns import Patterns
from trimloss.problems.shelves import FLAT, Span


def first_fit_shelves(span: Span, demand: Ints, way: int, longest: int) -> Patterns:
    """First fit by falling length, with every piece lying in one `way` if it can. Pieces too long are left out."""
    chosen = np.where(span.orientations[:, way, 1] <= longest, span.shape[:, way], span.shape[:, FLAT])
    wanted = np.zeros(len(span.order), np.int64)
    fitting = span.fits & (span.orientations[:, FLAT, 1] <= longest)
    wanted[chosen[fitting]] = demand[fitting]
    return [(span.orders_of(shapes), times) for shapes, times in first_fit(span.width, wanted, span.capacity)]
