"""The process that solves a batch's jobs, one after another. Jobs come on standard input, and records go back."""

import math
import os
import pickle
import queue
import sys
import threading
from typing import IO, Any

import psutil

from trimloss.batch import sources
from trimloss.clock import Clock
from trimloss.kernels.jit import Kernel
from trimloss.solvers.libraries.isolation import LISTENER

_sources: dict[str, str | None] = {}  # as they were when this process loaded them


def _note_sources(*names: str) -> None:
    _sources.update({name: sources.fingerprint(name) for name in names if name not in _sources})


def _listen(source: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    """When the input ends the batch has ended or died, and this process and its solver must not outlive it."""
    try:
        while True:
            inbox.put(pickle.load(source))
    finally:
        for child in psutil.Process().children(recursive=True):
            child.kill()
        os._exit(0)


def serve() -> None:
    Clock.counts_compiling = False  # or the first run of each method would seem slower than the next
    Kernel.interpreted = math.inf  # and for the same reason, no kernel runs uncompiled
    # Private copies of both pipes keep a solver's reading and printing away from them.
    source, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(source, inbox), name=LISTENER, daemon=True).start()
    while True:
        paths, payload = inbox.get()
        sys.path += [path for path in paths if path not in sys.path]
        reply = _solve(payload)
        # A thread that a user's method has left running would slow the next job.
        pickle.dump(reply | {"reusable": sum(each.name != LISTENER for each in threading.enumerate()) == 1}, replies)
        replies.flush()


def _solve(payload: bytes) -> dict[str, Any]:
    try:
        from trimloss.api.solving import solve
        from trimloss.problems import register
        from trimloss.solvers import Solver

        _note_sources("trimloss")
        job = pickle.loads(payload)
        if job.problem:
            register(job.problem)
        _note_sources(*sources.loaded_by_user())  # now, since the user may edit them during the run
        limits = {key: getattr(job, key) for key in ("time_limit", "seed", "threads", "gap")}
        result = solve(job.instance, job.method, job.solver, **limits, **job.options)
        _note_sources(*sources.loaded_by_user())
        with Solver(job.solver) as solver:
            return {"result": result.to_dict(), "solver_version": solver.version, "sources": _sources}
    except MemoryError:
        return {"status": "out of memory", "message": "the run could not get the memory that it asked for"}
    except Exception as error:  # whatever a method raises is that run's outcome, and the batch goes on
        return {"status": "error", "message": f"{type(error).__name__}: {error}"}


if __name__ == "__main__":
    serve()
