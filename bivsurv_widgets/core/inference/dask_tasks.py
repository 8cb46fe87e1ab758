"""Numbered tasks on a Dask cluster.

joblib's Dask backend never reports a task that erred outside its function, and runs nothing on a
cluster of one thread. So it is used only to say which client to ask.
"""

import pickle
from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any

from bivsurv_widgets.errors import DataError

# Enough batches for each thread that a lost one costs little, and the progress bar moves.
_BATCHES_A_THREAD = 16
_POLL_SECONDS = 1


def _run_batch(numbers: range, task: bytes) -> list[Any]:
    # Unpickled here, a module that the worker lacks is an ordinary error of the task.
    return list(map(pickle.loads(task), numbers))


def _wait(future: Any, client: Any, patience: float) -> Any:
    """The future's result or error; Dask itself would wait for ever for a worker."""
    last_seen = monotonic()
    while not future.done():
        try:
            return future.result(timeout=_POLL_SECONDS)
        except TimeoutError:
            if client.nthreads():
                last_seen = monotonic()
            elif patience and monotonic() - last_seen > patience:
                raise DataError(
                    f"The Dask cluster has had no worker for {patience:g} seconds. If a run killed "
                    "them, see their logs. Otherwise start some, or raise wait_for_workers_timeout."
                ) from None
    return future.result()


def on_dask(backend: Any, task: Callable[[int], Any], count: int) -> Iterator[Any]:
    """The tasks' outcomes, in order. Closing the iterator cancels those that are left."""
    import cloudpickle
    from distributed import KilledWorker

    try:
        pickled = cloudpickle.dumps(task)
    except (pickle.PicklingError, TypeError) as error:
        raise DataError(
            f"A function cannot be sent to the Dask workers: {error}. Make that object inside the "
            "function, or pass n_jobs=1."
        ) from error
    client = backend.client
    size = max(count // (_BATCHES_A_THREAD * max(sum(client.nthreads().values()), 1)), 1)
    batches = [range(start, min(start + size, count)) for start in range(0, count, size)]
    futures = client.map(_run_batch, batches, task=pickled, pure=False, **backend.submit_kwargs)
    try:
        for future in futures:
            yield from _wait(future, client, backend.wait_for_workers_timeout)
    except KilledWorker as error:
        raise DataError(
            "A run killed every Dask worker that tried it, by a crash or by using up the memory. "
            "Pass n_jobs=1 to see the failure here."
        ) from error
    except ModuleNotFoundError as error:
        raise DataError(f"The Dask workers lack the module {error.name!r}. Install it.") from error
    finally:
        client.cancel(futures)
