"""The `trimloss` command: arguments in, tables and progress out."""

import contextlib
import gc
import sys
import warnings
from typing import Any

from trimloss.errors import TrimlossError

YOUNG_OBJECTS = 200_000  # between garbage collections. With Python's default, they take a sixth of a small solve.


def say(words: Any, prefix: str = "") -> None:
    """To standard error, with a user's control characters spelled out."""
    from trimloss.problems.display import printable

    print(prefix + "\n".join(map(printable, str(words).split("\n"))), file=sys.stderr)


def run(arguments: list[str]) -> int:
    """Run one command, and return its exit status."""
    from trimloss.cli.app import run_app

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(message, "note: ")
            run_app(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    except TrimlossError as error:
        say(error, "error: ")
    except MemoryError:
        say("ran out of memory; try the method 'auto', or a smaller instance", "error: ")
    return 2


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(YOUNG_OBJECTS)
    status = run(sys.argv[1:])
    gc.freeze()  # Python would otherwise go through every object once more on its way out.
    sys.exit(status)
