"""The page's addresses: itself, its scripts, and its jobs."""

import json
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Receive, Scope, Send

from tabsim import limits
from tabsim.errors import TabsimError
from tabsim.model import templates
from tabsim.web.guard import Guard
from tabsim.web.jobs import Event, failure
from tabsim.web.rendering import render
from tabsim.web.uploads import read_form, stored
from tabsim.web.workers import Workers

_LINES_OF_JSON = "application/x-ndjson"


def build_app(port: int, token: str) -> Starlette:
    """The application that answers on this port, to those who have this token."""
    workers = Workers()
    subjects = [(subject, list(members)) for subject, members in groupby(templates.catalogue(), lambda x: x.subject)]
    page = render("page", token=token, subjects=subjects, most_bytes=limits.FILE_BYTES.most)

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        with workers:
            yield

    async def start_job(request: Request) -> Response:
        try:
            form = await read_form(request)
        except TabsimError as error:
            return Response(_line(failure(error)), 400, media_type=_LINES_OF_JSON)

        async def lines() -> AsyncGenerator[str, None]:
            with TemporaryDirectory(prefix="tabsim-page-", ignore_cleanup_errors=True) as folder:
                try:
                    order = await stored(form, request.path_params["task"], Path(folder))
                    async with aclosing(workers.events_of(order)) as events:
                        async for event in events:
                            if await request.is_disconnected():
                                return
                            yield _line(event)
                except TabsimError as error:
                    yield _line(failure(error))

        return _JobResponse(lines())

    routes = [
        Route("/", lambda request: HTMLResponse(page)),
        Route("/jobs/{task}", start_job, methods=["POST"]),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
    ]
    return Starlette(routes=routes, middleware=[Middleware(Guard, port, token)], lifespan=lifespan)


def _line(event: Event) -> str:
    return json.dumps(event) + "\n"


class _JobResponse(StreamingResponse):
    """A browser cancels a job by hanging up. The lines are then closed at once, which ends it and removes its files."""

    def __init__(self, lines: AsyncGenerator[str, None]) -> None:
        super().__init__(lines, media_type=_LINES_OF_JSON)
        self._lines = lines

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._lines):
            await super().__call__(scope, receive, send)
