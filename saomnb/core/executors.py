"""Running tasks on a user's executor: one from `concurrent.futures`, or a dask.distributed client."""

import functools
import hashlib
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, Protocol, TypeGuard, TypeVar

from saomnb.core.cores import available_cores
from saomnb.core.errors import ModelError
from saomnb.core.pool import HEARTBEAT, do_nothing

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class DaskClient(Protocol):
    """What is used of `dask.distributed.Client`, which need not be installed."""

    def submit(self, func: Callable[[bytes], bytes], data: bytes, /, *, key: str) -> object: ...

    def get_executor(self, *, pure: bool) -> Executor: ...

    def nthreads(self) -> dict[str, int]: ...


Workers = Executor | DaskClient  # what `executor=` takes

# On a worker: the shared data of the latest few computations, by digest.
_MOST_KEPT = 4
_unpacked: OrderedDict[str, Any] = OrderedDict()
_unpacking = threading.Lock()


class _NotHereError(Exception):
    """This worker has not been sent the shared data yet."""


def _work(function: Callable[[Shared, Task], Outcome], digest: str, payload: object, task: Task) -> Outcome:
    """On a worker. The payload is the pickled shared data, or None if the worker may have them already."""
    with _unpacking:
        if digest not in _unpacked:
            if not isinstance(payload, bytes):
                raise _NotHereError
            _unpacked[digest] = pickle.loads(payload)
        _unpacked.move_to_end(digest)
        shared = _unpacked[digest]
        while len(_unpacked) > _MOST_KEPT:
            _unpacked.popitem(last=False)
    return function(shared, task)


def _is_dask(executor: object) -> TypeGuard[DaskClient]:
    return type(executor).__module__.startswith("distributed") and hasattr(executor, "get_executor")


def check_executor(executor: object) -> Workers | None:
    if executor is None or isinstance(executor, Executor) or _is_dask(executor):
        return executor
    raise ModelError(
        "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), or a "
        f"dask.distributed Client, not {type(executor).__name__}."
    )


class Remote:
    """Calls `function(shared, task)` on the workers. `shared` travels to each once, and stays unpacked there.

    The function must be importable, and may run on several threads of a worker at once.
    """

    def __init__(self, executor: Workers, shared: object) -> None:
        import cloudpickle

        check_executor(executor)
        self._given = executor
        try:
            self._payload = cloudpickle.dumps(shared)
        except (TypeError, pickle.PicklingError) as error:
            raise ModelError(
                f"The model cannot be sent to the workers ({error}). An effect of your own must not refer to open "
                "files, connections or the like."
            ) from error
        self._digest = hashlib.sha256(self._payload).hexdigest()
        self._payload_on_cluster: object = None
        if isinstance(executor, Executor):
            self._executor = executor
        else:
            # As the result of a task, and not scattered, the data outlive any worker that holds them.
            self._payload_on_cluster = executor.submit(bytes, self._payload, key=f"saomnb-data-{self._digest}")
            self._executor = executor.get_executor(pure=False)

    @functools.cached_property
    def _n_local_workers(self) -> int:
        return getattr(self._given, "_max_workers", None) or available_cores()

    @property
    def n_workers(self) -> int:
        """How many tasks can run at once just now."""
        if isinstance(self._given, Executor):
            return self._n_local_workers
        return max(1, sum(self._given.nthreads().values()))

    def map(
        self,
        function: Callable[[Shared, Task], Outcome],
        tasks: Sequence[Task],
        on_wait: Callable[[], None] = do_nothing,
        on_result: Callable[[int, Outcome], None] = lambda position, result: None,
    ) -> list[Outcome]:
        """The results, in order. The callbacks run on this thread; if one raises, waiting tasks are dropped."""
        results: dict[int, Outcome] = {}
        pending: dict[Future[Outcome], int] = {}

        def submit(position: int, payload: object) -> None:
            future = self._executor.submit(_work, function, self._digest, payload, tasks[position])
            pending[future] = position

        try:
            for position in range(len(tasks)):
                submit(position, self._payload_on_cluster)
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
        return [results[position] for position in range(len(tasks))]
