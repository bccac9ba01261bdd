"""Runs a solver in a process of its own, which can be killed if the solver does not stop in time.

A thread cannot be killed, so it would keep a core busy after the solve, and slow the next. Starting a process takes
a fifth of a second, so an idle one waits for the next model. It ends with the program that started it.
"""

import atexit
import contextlib
import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from dataclasses import replace
from typing import IO, Any

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.errors import SolverError
from trimloss.solvers.backend import Found
from trimloss.solvers.libraries.base import POLL_SECONDS, Library
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import Outcome, Request

GRACE_SECONDS = 0.5  # how long past the deadline a solver may take to stop
MOST_IDLE = 2
LARGE = 1_000_000  # entries of a model after which the process is ended, to give back its memory
LISTENER = "trimloss-listener"
KILLED = -9  # by the system, which does that when memory runs out
_COMMAND = "from trimloss.solvers.libraries.isolation import serve; serve()"


class _Process:
    """Messages go both ways as pickles, on its standard input and output."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _COMMAND],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(map(_absolute, sys.path))},
            # Ctrl-C is for the solve to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self.ready = False
        threading.Thread(target=self._listen, name=LISTENER, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with contextlib.suppress(Exception), self.process.stdout:
            while True:
                self.replies.put(pickle.load(self.process.stdout))
        self.replies.put(("ended", None))

    def send(self, message: Any) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # a dead process shows as the end of its replies
            self.process.stdin.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            self.process.stdin.flush()

    def receive(self) -> tuple[str, Any]:
        try:
            return self.replies.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return "", None

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()  # type: ignore[union-attr]


def _absolute(path: str) -> str:
    try:
        return os.path.abspath(path)  # noqa: PTH100
    except FileNotFoundError:  # the working folder has been deleted
        return os.sep


_idle: list[_Process] = []
_inherited: list[_Process] = []  # the parent's, which a forked child must neither use nor end


def _take() -> _Process:
    with contextlib.suppress(IndexError):
        while (taken := _idle.pop()).process.poll() is not None:
            taken.kill()
        return taken
    return _Process()


@atexit.register
def end_idle_processes() -> None:
    with contextlib.suppress(IndexError):
        while True:
            _idle.pop().kill()


def _after_fork() -> None:
    _inherited.extend(_idle)
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class Isolated(Library):
    """Single models go to the other process. A master stays in this one, where it is solved in short slices."""

    def solve(self, matrix: Matrix, clock: Clock, request: Request, found: Found, start: Floats | None) -> Outcome:
        if not sys.executable or getattr(sys, "frozen", False):  # there is no Python to start
            return super().solve(matrix, clock, request, found, start)
        bare = replace(request, on_solution=None, on_bound=None, on_nonzeros=None)
        job = self._choice, self.settings, matrix.changed(variables=[], constraints=[]), bare, start
        other, reusable = _take(), False
        try:
            outcome, reusable = self._follow(other, job, clock, request, found)
        finally:
            if reusable and len(_idle) < MOST_IDLE and len(matrix.values) < LARGE:
                _idle.append(other)
            else:
                other.kill()
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _follow(self, other: _Process, job: Any, clock: Clock, request: Request, found: Found) -> tuple[Any, bool]:
        """The outcome or the error, and whether the process is free again. What it reported before a kill stands."""
        so_far, late, sent = Outcome(), None, False
        while True:
            if other.ready and not sent:
                if clock.expired:
                    return so_far, True
                other.send((clock.remaining, _absolute(""), *job))
                sent = True
            began, (kind, content) = time.monotonic(), other.receive()
            if not other.ready:
                Clock.excused += time.monotonic() - began  # like compiling, it is no part of a step's share
            match kind:
                case "ready":
                    other.ready = True
                case "log":
                    print(content, end="", file=sys.stderr, flush=True)
                case "solution":
                    so_far = so_far._replace(objective=float(job[2].cost @ content) + job[2].offset)
                    found(content)
                case "bound":
                    so_far = so_far._replace(bound=content)
                    if request.on_bound:
                        request.on_bound(content)
                case "done":
                    return content, True
                case "ended":
                    code = other.process.wait()
                    error = SolverError(f"the solver {self.name!r} failed: its process ended with code {code}")
                    return MemoryError() if code == KILLED else error, False
            if late is None and clock.expired:
                late = time.monotonic() + GRACE_SECONDS
                other.send(None)
            if late is not None and time.monotonic() > late and other.replies.empty():
                return so_far, False


def _listen(source: IO[bytes], jobs: "queue.SimpleQueue[Any]") -> None:
    """None asks the solver to stop. When the input ends the program has ended or died, and this must not outlive it."""
    clock = Clock()
    try:
        while True:
            if (message := pickle.load(source)) is None:
                clock.stop()
            else:
                jobs.put((clock := Clock(message[0]), *message[1:]))
    finally:
        os._exit(0)


class _Replies:
    """It also stands in for standard error, to which a solver's log is printed."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe, self._lock = pipe, threading.Lock()

    def send(self, kind: str, content: Any = None) -> None:
        with self._lock:
            self._pipe.write(pickle.dumps((kind, content), pickle.HIGHEST_PROTOCOL))
            self._pipe.flush()

    def write(self, text: str) -> None:
        if text:
            self.send("log", text)

    def flush(self) -> None:
        return


def serve() -> None:
    """The other process."""
    # Private copies of both pipes keep a solver's reading and printing away from them.
    source, replies = os.fdopen(os.dup(0), "rb"), _Replies(os.fdopen(os.dup(1), "wb"))
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    sys.stderr, jobs = replies, queue.SimpleQueue[Any]()  # type: ignore[assignment]
    threading.Thread(target=_listen, args=(source, jobs), daemon=True).start()
    replies.send("ready")
    while True:
        clock, folder, choice, settings, matrix, request, start = jobs.get()
        request = replace(request, on_bound=lambda bound: replies.send("bound", bound))
        try:
            os.chdir(folder)  # an option may name a file
            model = importlib.import_module(f"trimloss.solvers.libraries.{choice.family}").Model
            library = Library(choice, settings, model)
            outcome: Any = library.solve(matrix, clock, request, lambda x: replies.send("solution", x), start)
        except (SolverError, MemoryError) as error:
            outcome = error
        except Exception as error:  # the other side may not know its class
            outcome = SolverError(f"the solver {choice.name!r} failed: {error!r}")
        os.chdir(os.sep)  # on Windows, a folder cannot be deleted while a process is in it
        replies.send("done", outcome)
