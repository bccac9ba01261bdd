"""A digest of a user's objects that is the same in every process, and changes when their code or data do.

A pickle's bytes will not do. They hold sets in the order of the process's hashes, and a random tag for each class
that a script defines.
"""

import hashlib
import io
import pickle
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

_CODE = ("code", "consts", "names", "varnames", "freevars", "argcount", "kwonlyargcount", "flags", "exceptiontable")
# Where a class stands in its file, and what Python caches on it
_NOT_OF_A_CLASS = {"__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__", "_abc_impl"}
# Pydantic derives these from the annotations, and puts addresses in them.
_DERIVED = "__pydantic_"


def fingerprint(item: Any) -> str:
    """What can be imported counts by its name, since `sources` covers its code. All else counts by its content."""
    return hashlib.sha256(_bytes(item, [])).hexdigest()


def _bytes(item: Any, within: list[Any]) -> bytes:
    _Canonical(buffer := io.BytesIO(), within).dump(item)
    return buffer.getvalue()


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _filled(cells: Any) -> list[Any]:
    return [cell.cell_contents for cell in cells or () if cell != type(cell)()]


class _Canonical(cloudpickle.Pickler):
    """`within` are the functions and classes that are being described, which may well refer to themselves."""

    def __init__(self, file: io.BytesIO, within: list[Any]) -> None:
        super().__init__(file, protocol=4)
        self._within = within

    def persistent_id(self, item: Any) -> Any:
        if type(item) is str:
            return f"text {item}".encode("utf-8", "surrogatepass")  # equal texts may be one object, or two
        if isinstance(item, set | frozenset):
            return b"set" + self._digest(sorted(self._digest(each) for each in item))
        if isinstance(item, CodeType):
            return b"code" + self._digest([getattr(item, f"co_{part}") for part in _CODE])
        if not isinstance(item, FunctionType | type) or self._is_importable(item):
            return None
        if any(item is each for each in self._within):
            return f"again {item.__qualname__}".encode()
        if isinstance(item, type):
            own = {k: v for k, v in vars(item).items() if k not in _NOT_OF_A_CLASS and not k.startswith(_DERIVED)}
            return b"class" + self._digest([item.__name__, item.__bases__, sorted(own.items())], item)
        used = [(name, item.__globals__[name]) for name in sorted(_names_in(item.__code__) & item.__globals__.keys())]
        parts = item.__code__, item.__defaults__, item.__kwdefaults__, _filled(item.__closure__), vars(item), used
        return b"function" + self._digest(parts, item)

    def _digest(self, parts: Any, *owner: Any) -> bytes:
        return hashlib.sha256(_bytes(parts, [*self._within, *owner])).digest()

    def _is_importable(self, item: Any) -> bool:
        if item.__module__ == "builtins":
            return True
        try:
            return item.__module__ != "__main__" and bool(pickle.dumps(item))
        except (pickle.PicklingError, AttributeError):
            return False
