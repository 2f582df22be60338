"""A worker's own side: it takes one order after another, each confined to its own files."""

import os
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, suppress
from importlib import import_module
from typing import Any

from tabsim import files
from tabsim.errors import NO_MEMORY, TabsimError, suggestion
from tabsim.model import templates
from tabsim.web.jobs import Event, Job, Order, failure
from tabsim.web.views import check, decide, explore, teach

_TASKS: dict[str, Callable[[Job], None]] = {
    "check": check.check,
    "explore": explore.explore,
    "decide": decide.decide,
    "set": teach.set_exercise,
    "mark": teach.mark,
}


def take_orders(connection: Any) -> None:
    """Until the server hangs up or ends this process."""
    # Leaving by an exception also ends a LibreOffice that a job has started.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    # A job changes the current folder, and one of its files must never be imported from there.
    sys.path[:] = map(os.path.abspath, sys.path)
    import_module("tabsim.reports.pictures")
    with suppress(EOFError, OSError):
        while True:
            connection.send(carry_out(connection.recv(), connection.send))


def carry_out(order: Order, send: Callable[[Event], None]) -> Event:
    """Send a job's events, and return its last."""
    try:
        if order.task not in _TASKS:
            raise TabsimError(f"there is no job {order.task[:40]!r}", suggestion(order.task, _TASKS, "jobs"))
        with _confined_to(order):
            _TASKS[order.task](Job(order, send))
    except explore.RecipeError as error:
        return failure(error.original, error.line)
    except TabsimError as error:
        return failure(error)
    except MemoryError:
        return failure(NO_MEMORY)
    except BrokenPipeError:
        raise
    except Exception as error:
        traceback.print_exc()
        cause = f"tabsim failed here, by a fault of its own ({type(error).__name__})"
        return failure(TabsimError(cause, "The terminal in which it was started has the details, for a report."))
    return {"done": True}


@contextmanager
def _confined_to(order: Order) -> Iterator[None]:
    """Its own temporary files go into its folder too, so that they are removed even if it is cut short."""
    before, tempfile.tempdir = tempfile.tempdir, str(order.folder)
    try:
        with chdir(order.folder):
            sent = [path for group in order.files.values() for path in group]
            with files.reading_only([*sent, *templates.FOLDER.iterdir()]):
                yield
    finally:
        tempfile.tempdir = before
