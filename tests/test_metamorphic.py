"""No bound of one run passes a plan of another, at any scale and on any solver."""

import functools
import shutil

import pytest
from metamorphic import KINDS, cases, faults, is_beyond_licence
from support import LIBRARIES, seeds, why_unusable

import trimloss


@functools.cache
def usable_solvers():
    programs = [name for name, program in (("cbc", "cbc"), ("glpk", "glpsol")) if shutil.which(program)]
    return [name for name in LIBRARIES if not why_unusable(name)] + programs


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "seed"), [("linear", 195), ("two-stage", 200), ("slitting", 365)])
def test_the_draws_that_once_failed(problem, seed):
    test_no_bound_passes_a_plan_of_the_same_instance_in_another_form(problem, seed)


@pytest.mark.slow
@seeds(2)
@pytest.mark.parametrize("problem", KINDS)
def test_no_bound_passes_a_plan_of_the_same_instance_in_another_form(problem, seed):
    results = []
    for case in cases(problem, seed, usable_solvers()):
        try:
            results.append((case, trimloss.solve(case.instance, time_limit=0.15, threads=1, **case.arguments)))
        except trimloss.TooLargeError:
            assert "method" in case.arguments
        except trimloss.SolverError as error:
            assert is_beyond_licence(error)
    assert list(faults(problem, results)) == []
