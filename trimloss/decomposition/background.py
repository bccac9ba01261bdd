"""Background tasks on further threads, which leave the result as it would be on one."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, TypeVar

from trimloss.clock import Clock
from trimloss.run import Run

Returned = TypeVar("Returned")


class Task(Generic[Returned]):
    """Work that is under way, or that waits for `result` to be called."""

    def __init__(self, work: Callable[[], Returned], future: Future[Returned] | None) -> None:
        self._work, self._future = work, future

    @property
    def done(self) -> bool:
        """For when the time has ended. Until then it must not steer the search, which would then depend on it."""
        return self._future is not None and self._future.done()

    def take_over(self) -> Future[Returned]:
        """Rather than wait for work that has not begun, this thread does it."""
        if self._future is None or self._future.cancel():
            self._future = Future()
            self._future.set_result(self._work())
        return self._future

    def result(self, meanwhile: Sequence["Task[Any]"] = ()) -> Returned:
        """While another thread is at it, this one does tasks from the end of `meanwhile`."""
        future = self.take_over()
        for task in reversed(meanwhile):
            if not future.done():
                task.take_over()
        return future.result()


class Background:
    """A task may read only what the search no longer changes, and the search asks for its result at a fixed point.

    On one thread, the work is done at that point. On leaving the `with` block, the tasks' clock ends.
    """

    def __init__(self, run: Run) -> None:
        self.clock = run.clock.within(float("inf"))
        self._pool = ThreadPoolExecutor(run.threads - 1) if run.threads > 1 else None

    def __enter__(self) -> "Background":
        return self

    def __exit__(self, *_: object) -> None:
        self.clock.stop()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def start(self, work: Callable[[Clock], Returned]) -> Task[Returned]:
        def bound() -> Returned:
            return work(self.clock)

        return Task(bound, self._pool.submit(bound) if self._pool else None)

    def map(self, work: Callable[[Any], Returned], items: Iterable[Any]) -> list[Returned]:
        """The other threads work from the first item on, and this one from the last."""
        if not self._pool:
            return [work(item) for item in items]
        tasks = [self.start(lambda _, item=item: work(item)) for item in items]  # type: ignore[misc]
        for task in reversed(tasks):
            task.take_over()
        return [task.result() for task in tasks]
