"""One progress bar for long work, however many calls share that work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SECONDS_BEFORE_PROGRESS = 3
_IS_OPEN = ContextVar("progress_is_open", default=False)


@contextmanager
def progress(
    tables: int, shown: bool | None = None
) -> Iterator[Callable[[int], object]]:
    """A function to call with each number of tables done.

    With `shown` None, the bar appears once the work has lasted a few seconds. Inside
    other work that has a bar, or has declined one, there is none.
    """
    if _IS_OPEN.get():
        yield lambda done: None
        return
    from tqdm import tqdm  # slow to import, and most programs never get here

    token = _IS_OPEN.set(True)
    delay = 0 if shown else _SECONDS_BEFORE_PROGRESS
    try:
        with tqdm(
            total=tables, unit=" tables", disable=shown is False, delay=delay
        ) as bar:
            yield bar.update
    finally:
        _IS_OPEN.reset(token)
