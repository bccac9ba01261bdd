"""The package's functions: solving, exporting, checking and warming up."""

from trimloss.basics.lazy import names_from

__getattr__ = names_from(__name__, solving="export solve")
