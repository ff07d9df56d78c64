"""Settings that make NumPy quicker on a large batch, and that change no result."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

# NumPy copies a broadcast operand whose last axis is shorter than its buffer, and a
# chunk's tables are fewer than the usual 8,192.
_BUFFER_SIZE = 1024


@contextmanager
def tuned_for_batches() -> Iterator[None]:
    """Use a short ufunc buffer in this thread, and then put the caller's back."""
    _reuse_freed_memory()
    usual = np.setbufsize(_BUFFER_SIZE)
    try:
        yield
    finally:
        np.setbufsize(usual)


@functools.cache
def _reuse_freed_memory() -> None:
    """Keep glibc from giving each chunk's arrays back to the system, and asking again.

    That would add a third to the time. It holds on to twice the largest block yet
    freed, so it is enough to free one of 8 MB, which is never touched.
    """
    np.empty(8 * 2**20, dtype=np.uint8)
