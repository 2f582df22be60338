"""The same batches on a Dask cluster. Dask runs a lost worker's batches again elsewhere."""

import json
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from tabsim.errors import TabsimError
from tabsim.model import sources
from tabsim.model.json_dates import date_as_json, date_from_json
from tabsim.model.plan import Plan
from tabsim.studies.batches import Batch, BatchResults, run_batch
from tabsim.version import __version__

# A scheduler that is running answers in far less.
_CONNECT_SECONDS = 4
# Long enough for Dask to start a worker again after it has died.
_NO_WORKER_SECONDS = 15


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client for a scheduler's address, or None for no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        # The environment that the README makes has no pip of its own.
        outside = getattr(sys, "_base_executable", "python3")
        mend = f'Install it, from tabsim\'s folder, with: {outside} -m pip --python {sys.executable} install ".[dask]"'
        raise TabsimError("--scheduler needs Dask, which is not installed", mend) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, AssertionError, RuntimeError, TypeError, OverflowError):
        mend = "Start one with `dask scheduler`, and give the address that it prints, such as tcp://127.0.0.1:8786."
        raise TabsimError(f"no Dask scheduler answers at {address}", mend) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)


@lru_cache(maxsize=8)
def _plan(packed: str) -> Plan:
    """A worker plans a model once for all its batches."""
    data, text, file, watched, cells = json.loads(packed, object_hook=date_from_json)
    source = sources.from_data(data, None, text)
    source.file, source.watched = file, tuple(watched)
    source.cells = {tuple(path): place for path, place in cells}
    return Plan(source)


def _on_worker(version: str, packed: str, batch: Batch) -> BatchResults | TabsimError:
    """An error is returned, not raised, so that Dask does not log it as a failure of its own."""
    if version != __version__:
        return TabsimError(f"a worker has tabsim {__version__}, and this is {version}", "Install the same on all.")
    try:
        return run_batch(_plan(packed), batch)
    except TabsimError as error:
        return error


def results(client: Any, plan: Plan, batches: list[Batch]) -> Iterator[BatchResults]:
    """The results of each batch, in order."""
    from dask.delayed import delayed

    source, futures = plan.source, []
    try:
        parts = [source.data, source.text, source.file, source.watched, list(source.cells.items())]
        recipe = json.dumps(parts, default=date_as_json)
        # One copy in the task graph, which unlike scattered data outlives any worker.
        packed = client.compute(delayed(recipe, traverse=False))
        futures = client.map(_on_worker, [__version__] * len(batches), [packed] * len(batches), batches, pure=False)
        for future in futures:
            _wait(client, future)
            found = future.result()
            future.release()
            if isinstance(found, TabsimError):
                raise found
            yield found
    except TabsimError:
        raise
    except Exception as error:  # Whatever went wrong on another machine arrives as its own exception.
        mend = "Check that the scheduler is still running, and that it and every worker have this version of tabsim."
        raise TabsimError(f"the cluster failed ({type(error).__name__}: {str(error)[:200]})", mend) from None
    finally:
        for future in futures:
            future.release()


def _wait(client: Any, future: Any) -> None:
    """Dask would wait for ever for a worker to join."""
    last_seen = time.monotonic()
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=1)
            return
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _NO_WORKER_SECONDS:
            raise TabsimError("the Dask scheduler has no workers", "Start some with `dask worker ADDRESS`.")
