"""Lets a package's modules be reached as attributes, and imports each on first use."""

import importlib
from collections.abc import Callable
from types import ModuleType
from typing import Any


def submodules(package: str) -> Callable[[str], ModuleType]:
    """A package's `__getattr__`, so that `trimloss.models.strip.m3` works after `import trimloss` alone."""

    def load(name: str) -> ModuleType:
        try:
            return importlib.import_module(f"{package}.{name}")
        except ModuleNotFoundError as error:
            if error.name != f"{package}.{name}":
                raise
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load


def names_from(package: str, **homes: str) -> Callable[[str], Any]:
    """A package's `__getattr__`. Each keyword is one of its modules, with the names that come from there."""

    def load(name: str) -> Any:
        for home, names in homes.items():
            if name in names.split():
                return getattr(importlib.import_module(f"{package}.{home}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
