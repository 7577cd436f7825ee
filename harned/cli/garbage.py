"""Keeps Python's collector of garbage from slowing an analysis down."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_BETWEEN_COLLECTIONS = 100_000  # where Python's own default is 700 or 2000


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Make the collector of reference cycles run seldom inside this block, and as before after it.

    Importing the numerical libraries and analysing a table make many objects, and next to no garbage. Searching them
    again and again would take about a tenth of a small table's time.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
