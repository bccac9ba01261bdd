"""What the solvers' packages share: the options, the watch on the clock, and the reading of an answer."""

import contextlib
import enum
import queue
import sys
import tempfile
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, ClassVar, cast

import numpy as np

from trimloss.basics.arrays import Floats
from trimloss.clock import Clock
from trimloss.errors import SolverError
from trimloss.solvers.backend import MOST_SECONDS, Backend, Found, Settings
from trimloss.solvers.choice import Choice, merged
from trimloss.solvers.libraries.cutoff import solve_below
from trimloss.solvers.matrix import Matrix
from trimloss.solvers.outcome import Outcome, Request, finite_or_none
from trimloss.solvers.program import Program, Solved

POLL_SECONDS = 0.05
THREAD_NAME = "trimloss-solver"


class Ended(enum.Enum):
    OPTIMAL = enum.auto()  # or within the gap
    NO_SOLUTION = enum.auto()
    STOPPED = enum.auto()  # by any limit


class Solvable(ABC):
    """A model inside a solver, to be solved once."""

    errors: ClassVar[tuple[type[BaseException], ...]] = ()  # what the package raises
    takes_cutoff: ClassVar[bool] = True

    def __init__(self, library: "Library", matrix: Matrix) -> None:
        self.library, self.is_mip = library, bool(matrix.integer.any())
        self.solutions: queue.SimpleQueue[tuple[float, Floats] | None] = queue.SimpleQueue()
        self.latest_bound: float | None = None  # a callback may set this, and add to `solutions`
        self._log: IO[str] | None = None

    @classmethod
    @abstractmethod
    def program(cls, library: "Library", current: Callable[[], Matrix]) -> Program:
        """The solver's LP for a master."""

    @abstractmethod
    def version(self) -> str: ...
    @abstractmethod
    def set_option(self, name: str, value: Any) -> None: ...
    @abstractmethod
    def set_start(self, start: Floats) -> None: ...
    @abstractmethod
    def run(self) -> None:
        """Solve. Other threads must be able to run meanwhile."""

    @abstractmethod
    def stop(self) -> None:
        """From another thread, make `run` return soon."""

    @abstractmethod
    def ended(self) -> Ended | str:
        """Or the solver's words for a failure."""

    @abstractmethod
    def objective(self) -> float | None:
        """None if there is no solution."""

    @abstractmethod
    def bound(self) -> float | None: ...
    @abstractmethod
    def primal(self) -> Floats: ...

    def set_cutoff(self, cutoff: float) -> None:
        self.set_option(self.library.vendor.cutoff, cutoff)

    def show_log(self) -> None:
        """Pass on what is new in the file from `log_file`."""
        if self._log:
            log(self._log.read())

    def log_file(self) -> str:
        """For a solver that can log only to standard output or to a file."""
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._log = Path(folder.name, "log").open("a+", errors="replace")  # noqa: SIM115
        weakref.finalize(self, _discard, self._log, folder)
        return self._log.name

    def close(self) -> None:
        """Free what the garbage collector would be slow to."""
        return

    def watch(self, clock: Clock, look: Callable[[tuple[float, Floats] | None], object]) -> None:
        """Run in a thread, so that this one hears Ctrl-C and the clock. However it ends, the solver has stopped."""
        failures: list[BaseException] = []

        def work() -> None:
            try:
                self.run()
            except BaseException as error:
                failures.append(error)
            finally:
                self.solutions.put(None)

        thread, running = threading.Thread(target=work, name=THREAD_NAME), True
        thread.start()
        try:
            while running:
                try:
                    running = (item := self.solutions.get(timeout=POLL_SECONDS)) is not None
                except queue.Empty:
                    item = None
                self.show_log()
                if running:
                    look(item)
                if running and clock.expired:
                    self.stop()
        finally:
            while running and thread.is_alive():  # some phases forget a request
                self.stop()
                thread.join(POLL_SECONDS)
        thread.join()
        for failure in failures:
            raise failure


class Loaded(Solvable, Program):
    """A model that can also be edited and solved again, as a master's LP."""

    lp_options: ClassVar[Mapping[str, Any]] = {}
    only_grew = False  # since the last solve, so the primal simplex method suits

    @classmethod
    def program(cls, library: "Library", current: Callable[[], Matrix]) -> Program:
        return cast(Program, library.load(current(), cls.lp_options))

    @abstractmethod
    def duals(self) -> Any: ...

    def solve(self, clock: Clock) -> Solved:
        if clock.expired:
            return None
        with self.library.failures():
            self.watch(clock, lambda item: None)
            ended, self.only_grew = self.ended(), True
            if ended is Ended.OPTIMAL and (value := self.objective()) is not None:
                return value, self.duals()
        if clock.expired:
            return None
        raise self.unsolved(ended)

    def unsolved(self, ended: Ended | str) -> SolverError:
        words = {Ended.NO_SOLUTION: "it is infeasible or unbounded", Ended.STOPPED: "one of its limits stopped it"}
        reason = ended if isinstance(ended, str) else words.get(ended)
        return SolverError(f"the solver {self.library.name!r} could not solve the master LP: {reason}")


def _discard(file: IO[str], folder: tempfile.TemporaryDirectory) -> None:
    file.close()
    folder.cleanup()


def log(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)


def like(default: Any, value: Any) -> Any:
    """A value in the type of an option's default. The command line gives text, and Pyomo's users give 1e3 for 1000."""
    if isinstance(default, bool) and isinstance(value, str):
        return {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}.get(value.lower(), value)
    if isinstance(default, bool):
        return bool(value) if value in (0, 1) else value
    if isinstance(default, int | float):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            number = float(value)
            return int(number) if isinstance(default, int) and number == int(number) else number
    return value


def senses(lower: Floats, upper: Floats) -> tuple[list[str], list[float], list[float]]:
    """Rows as "G", "L", "E", "R" for a range or "N" for none, with the side that counts and the range below it."""
    below, above = np.isfinite(lower), np.isfinite(upper)
    kinds = np.where(below & above, np.where(lower == upper, "E", "R"), np.where(below, "G", np.where(above, "L", "N")))
    sides = np.where(above, upper, np.where(below, lower, 0.0))
    return kinds.tolist(), sides.tolist(), (sides - np.where(below, lower, sides)).tolist()


class Library(Backend):
    """A solver whose package takes a `Matrix` as it is, reports plans as it finds them, and can be interrupted."""

    def __init__(self, choice: Choice, settings: Settings, model: type[Solvable]) -> None:
        super().__init__(choice, settings)
        self._choice, self._model = choice, model
        self.shared: Any = None  # what its models have in common, such as a licence
        self.release: Callable[[], object] | None = None  # of what a model has set up for them all
        if self.options or choice.family != "highs":
            try:
                self.version()  # so that a lapsed licence or a mistyped option shows before any work is done
            except SolverError:
                self.close()
                raise

    @contextlib.contextmanager
    def failures(self) -> Iterator[None]:
        try:
            yield
        except self._model.errors as error:
            raise SolverError(f"the solver {self.name!r} failed: {' '.join(str(error).split())}") from error

    def load(self, matrix: Matrix, options: Mapping[str, Any]) -> Solvable:
        with self.failures():
            model = self._model(self, matrix)
        refusals: tuple[type[BaseException], ...] = (
            *self._model.errors,
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
        )
        for name, value in merged(self.common_options() | dict(options), self.options).items():
            try:
                model.set_option(name, value)
            except refusals as error:
                words = " ".join(str(error).split())
                raise SolverError(f"the solver {self.name!r} refused the option {name}={value}: {words}") from error
        return model

    def close(self) -> None:
        if self.release:
            self.release()
        self.shared = self.release = None

    def version(self) -> str:
        return self.load(Matrix.trivial(), {}).version()

    def program(self, current: Callable[[], Matrix]) -> Program:
        return self._model.program(self, current)

    def solve(self, matrix: Matrix, clock: Clock, request: Request, found: Found, start: Floats | None) -> Outcome:
        if request.relax:
            matrix = matrix.changed(integer=np.zeros_like(matrix.integer))
        elif start is None and matrix.integer.any() and not self._model.takes_cutoff:
            below = solve_below(lambda wider, *rest: Library.solve(self, wider, clock, *rest), matrix, request, found)
            if below is not None:
                return below
        hints = dict(self.vendor.proving if request.proving else {})
        model = self.load(matrix, hints | ({self.vendor.nodes: request.nodes} if request.nodes else {}))
        best: float | None = None

        def look(item: tuple[float, Floats] | None) -> None:
            nonlocal best
            if item is None:
                bound = self.below_cutoffs(Outcome(best, finite_or_none(model.latest_bound)), request.cutoff).bound
                if request.on_bound and bound is not None:
                    request.on_bound(bound)
            elif best is None or item[0] < best:
                best = item[0]
                found(item[1])

        with self.failures():
            if not set(map(str.lower, self.options)) & {self.vendor.seconds.lower()}:
                model.set_option(self.vendor.seconds, min(max(clock.remaining, 0.01), MOST_SECONDS))
            if request.cutoff is not None and model.is_mip:
                model.set_cutoff(request.cutoff)
            if start is not None and model.is_mip:
                model.set_start(start)
            model.watch(clock, look)
            ended = model.ended()
            if isinstance(ended, str):
                raise SolverError(f"the solver {self.name!r} failed: {ended}")
            bound = None if best is None else request.cutoff  # what it has found is no better
            if ended is Ended.OPTIMAL or (ended is Ended.STOPPED and model.is_mip):
                if (objective := model.objective()) is not None:
                    look((objective, model.primal()))
                bound = finite_or_none(model.bound()) if model.is_mip else objective
            model.close()
        return self.below_cutoffs(Outcome(best, bound, complete=ended is not Ended.STOPPED), request.cutoff)
