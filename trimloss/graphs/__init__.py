"""Arc-flow graphs in networkx, and their compression."""

from trimloss.basics.lazy import submodules

__getattr__ = submodules(__name__)
