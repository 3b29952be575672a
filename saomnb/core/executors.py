"""Running tasks on a user's executor: one from `concurrent.futures`, or a dask.distributed client."""

import functools
import hashlib
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any

from saomnb.core.cores import available_cores
from saomnb.core.errors import ModelError
from saomnb.core.pool import HEARTBEAT, do_nothing

_MOST_KEPT = 4

# On a worker: the shared data of recent computations, by digest.
_unpacked: OrderedDict[str, Any] = OrderedDict()
_unpacking = threading.Lock()


class _NotHereError(Exception):
    """This worker has not been sent the shared data yet."""


def _work(function: Callable[[Any, Any], Any], digest: str, payload: bytes | None, task: Any) -> Any:
    with _unpacking:
        if digest not in _unpacked:
            if payload is None:
                raise _NotHereError
            _unpacked[digest] = pickle.loads(payload)
        _unpacked.move_to_end(digest)
        shared = _unpacked[digest]
        while len(_unpacked) > _MOST_KEPT:
            _unpacked.popitem(last=False)
    return function(shared, task)


def _is_dask(executor: Any) -> bool:
    return type(executor).__module__.startswith("distributed") and hasattr(executor, "get_executor")


def check_executor(executor: Any) -> Any:
    if executor is not None and not isinstance(executor, Executor) and not _is_dask(executor):
        raise ModelError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), or a "
            f"dask.distributed Client, not {type(executor).__name__}."
        )
    return executor


class Remote:
    """Calls `function(shared, task)` on the workers. `shared` travels to each once, and stays unpacked there.

    The function must be importable, and may run on several threads of a worker at once.
    """

    def __init__(self, executor: Any, shared: Any) -> None:
        import cloudpickle

        self._given = check_executor(executor)
        try:
            self._payload = cloudpickle.dumps(shared)
        except (TypeError, pickle.PicklingError) as error:
            raise ModelError(
                f"The model cannot be sent to the workers ({error}). An effect of your own must not refer to open "
                "files, connections or the like."
            ) from error
        self._digest = hashlib.sha256(self._payload).hexdigest()
        self._executor: Executor = executor
        self._held: Any = None
        if _is_dask(executor):
            # As the result of a task, and not scattered, the data outlive any worker that holds them.
            self._held = executor.submit(bytes, self._payload, key=f"saomnb-data-{self._digest}")
            self._executor = executor.get_executor(pure=False)

    @functools.cached_property
    def _n_local_workers(self) -> int:
        return getattr(self._given, "_max_workers", None) or available_cores()

    @property
    def n_workers(self) -> int:
        """How many tasks can run at once just now."""
        return max(1, sum(self._given.nthreads().values())) if self._held is not None else self._n_local_workers

    def map(
        self,
        function: Callable[[Any, Any], Any],
        tasks: Sequence[Any],
        on_wait: Callable[[], None] = do_nothing,
        on_result: Callable[[int, Any], None] = lambda position, result: None,
    ) -> list[Any]:
        """The results, in order. The callbacks run on this thread; if one raises, waiting tasks are dropped."""
        results: list[Any] = [None] * len(tasks)
        pending: dict[Future[Any], int] = {}

        def submit(position: int, payload: Any) -> None:
            pending[self._executor.submit(_work, function, self._digest, payload, tasks[position])] = position

        try:
            for position in range(len(tasks)):
                submit(position, self._held)
            while pending:
                for future in wait(pending, HEARTBEAT, FIRST_COMPLETED).done:
                    position = pending.pop(future)
                    if isinstance(future.exception(), _NotHereError):
                        submit(position, self._payload)
                    else:
                        results[position] = future.result()
                        on_result(position, results[position])
                on_wait()
        except BrokenExecutor as error:
            raise ModelError(
                f"A worker of the executor died ({error}), which ends a pool of this kind. Make a new one and run "
                'this again; in a script, do so under if __name__ == "__main__". A Dask cluster would have gone on.'
            ) from error
        finally:
            for future in pending:
                future.cancel()
        return results
