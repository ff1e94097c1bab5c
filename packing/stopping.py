"""Cancellation of long work. The work is given a `Stop`, calls it between steps, and ends if it is true."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Stop = Callable[[], bool]
Step = TypeVar("Step")


def never() -> bool:
    return False


def until(stop: Stop, steps: Iterable[Step]) -> Iterator[Step]:
    """Yield the steps until `stop` returns true."""
    for step in steps:
        if stop():
            return
        yield step
