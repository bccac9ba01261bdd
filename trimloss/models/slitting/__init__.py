"""The slitting problem's formulations."""

from trimloss.basics.lazy import submodules

__getattr__ = submodules(__name__)
