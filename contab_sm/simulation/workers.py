"""Running tasks on several cores, with results in the order of the tasks."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

# About what it takes new processes to import the package.
_SECONDS_ALONE = 2.0


def in_order(
    run: Callable[[Task], Result], tasks: Iterable[Task], workers: int | None
) -> Iterator[tuple[Task, Result]]:
    """Each task with its result. Only a few are under way at any time.

    With `workers` None, other processes join in only once the work has proved long.
    """
    remaining = iter(tasks)
    if workers in (None, 1):
        start = time.perf_counter()
        for task in remaining:
            yield task, run(task)
            if workers is None and time.perf_counter() - start > _SECONDS_ALONE:
                break
        else:
            return
    # Threads gain little on such small arrays. joblib's processes take lambdas, and
    # need no __main__ guard in the user's script.
    from joblib import Parallel, delayed

    paired = delayed(lambda task: (task, run(task)))
    yield from Parallel(workers or -1, return_as="generator")(map(paired, remaining))
