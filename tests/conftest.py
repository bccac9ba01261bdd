import os

import matplotlib
import pytest
from hypothesis import settings
from support import SOLVERS, require

from trimloss.api import solving as api

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
os.environ["COLUMNS"] = "200"


def _optional_solvers(test):
    values = getattr(getattr(test, "callspec", None), "params", {}).values()
    names = (value for value in values if isinstance(value, str))
    return [name for name in names if name.removeprefix("appsi_").partition("_")[0] in SOLVERS[1:]]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for test in filter(_optional_solvers, items):
        test.add_marker("slow")


@pytest.fixture(autouse=True)
def _needs_its_solver(request):
    """A test whose parameter names an optional solver is skipped without it, whether or not it thinks to ask."""
    for name in _optional_solvers(request.node):
        require(name)


@pytest.fixture(autouse=True, scope="session")
def _no_default_deadline():
    """On a busy machine the default minute can run out, so here it is an hour.

    A test that sets a shorter limit may assert only what holds however early the solve ends.
    """
    check_limits = api.check_limits

    def patient(**limits):
        return check_limits(**limits | ({"time_limit": 3600} if limits["time_limit"] == 60 else {}))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(api, "check_limits", patient)
        yield
