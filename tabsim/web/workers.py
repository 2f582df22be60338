"""The processes in which jobs run. One can be ended at any moment, and one that dies leaves the server standing."""

import multiprocessing
import signal
from collections.abc import AsyncGenerator
from typing import Any

import anyio
from anyio.to_thread import run_sync

from tabsim.errors import NO_MEMORY, TabsimError
from tabsim.web.jobs import Event, Order, failure

# One for each view. More jobs than this wait their turn.
_MOST_WORKERS = 4
# With nothing else to say, a job says so often that it is still there, which also shows whether the browser is.
_BEAT_SECONDS = 0.25
# Time enough to end a LibreOffice that it has started.
_SECONDS_TO_STOP = 0.5
_DIED = TabsimError("the job ended without an answer, perhaps for lack of memory", NO_MEMORY.mend)


def _work(connection: Any) -> None:
    # Ctrl-C in the terminal reaches this process too, and it is for the server to end it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from tabsim.web.tasks import take_orders

    take_orders(connection)


class _Worker:
    """It keeps what it has imported and compiled, and may keep the runs of its `last_task`."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_work, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()
        self.last_task = ""

    def next_event(self) -> Event:
        """An empty one, if none comes soon."""
        return dict(self.connection.recv()) if self.connection.poll(_BEAT_SECONDS) else {}

    def stop(self) -> None:
        """Whatever it is doing."""
        self.process.terminate()
        self.process.join(_SECONDS_TO_STOP)
        self.process.kill()
        self.process.join()


class Workers:
    """While it is open as a context, one worker at least stands ready, since starting one takes a second or two."""

    def __init__(self) -> None:
        self._idle: list[_Worker] = []
        self._turns = anyio.Semaphore(_MOST_WORKERS)

    def __enter__(self) -> None:
        self._idle.append(_Worker())

    def __exit__(self, *_: object) -> None:
        while self._idle:
            self._idle.pop().stop()

    async def events_of(self, order: Order) -> AsyncGenerator[Event, None]:
        """Run a job. If its events are not read to their end, it is stopped."""
        async with self._turns:
            worker, is_over = self._take(order.task), False
            try:
                await run_sync(worker.connection.send, order)
                while not is_over:
                    event = await run_sync(worker.next_event)
                    is_over = "done" in event or "error" in event
                    yield event
            except (EOFError, OSError):
                yield failure(_DIED)
            finally:
                self._give_back(worker, is_over)

    def _take(self, task: str) -> _Worker:
        self._idle = [worker for worker in self._idle if worker.process.is_alive()] or [_Worker()]
        worker = next((each for each in self._idle if each.last_task == task), self._idle[0])
        self._idle.remove(worker)
        worker.last_task = task
        return worker

    def _give_back(self, worker: _Worker, is_sound: bool) -> None:
        if is_sound:
            self._idle.append(worker)
            return
        worker.stop()
        if not self._idle:
            self._idle.append(_Worker())
