"""matplotlib figures of plans, graphs and comparisons."""

from trimloss.basics.lazy import submodules

__getattr__ = submodules(__name__)
