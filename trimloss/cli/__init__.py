"""The `trimloss` command: arguments in, tables and progress out."""

import contextlib
import os
import re
import sys
import threading
import warnings
from typing import Any

from trimloss.errors import TrimlossError

_SWITCH = re.compile(r"--(divisible|surplus-is-waste)(?:=(.*))?")
_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def _plain_switches(arguments: list[str]) -> list[str]:
    """Let `--divisible false` mean `--no-divisible`, since the flags are named after the files' keys."""
    plain, rest = [], list(arguments)
    while rest:
        plain.append(rest.pop(0))
        if switch := _SWITCH.fullmatch(plain[-1]):
            word = switch[2] or (rest.pop(0) if rest and rest[0].lower() in _WORDS else "true")
            if word.lower() in _WORDS:
                plain[-1] = f"--{'' if _WORDS[word.lower()] else 'no-'}{switch[1]}"
    return plain


def say(words: Any, prefix: str = "") -> None:
    """To standard error, with a user's control characters spelled out."""
    from trimloss.problems.display import printable

    print(prefix + "\n".join(map(printable, str(words).split("\n"))), file=sys.stderr)


def run(arguments: list[str]) -> int:
    """Run one command, and return its exit status."""
    from trimloss.cli.commands import app

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(message, "note: ")
            app(_plain_switches(arguments), prog_name="trimloss")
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
    status = run(sys.argv[1:])
    if any(thread.name == "trimloss-highs" for thread in threading.enumerate()):
        # HiGHS overran its deadline and was left behind. Everything is written, so there is no need to wait for it.
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
