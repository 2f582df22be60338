"""Who may ask: only the page that was opened at the address which the command printed."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"

# Reports align their cells by style attributes, and their charts are pictures in data addresses.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_FORBIDDEN, _USUAL_PORT = 403, 80


class Guard:
    """Refuses another Host, another Origin, and any request without the token."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        endings = [f":{port}", ""] if port == _USUAL_PORT else [f":{port}"]
        self._hosts = {name + ending for name in (LOOPBACK, "localhost") for ending in endings}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        reason = None if scope["type"] == "lifespan" else self._reason_to_refuse(HTTPConnection(scope))
        answer = PlainTextResponse(reason, _FORBIDDEN) if reason else self._app
        await answer(scope, receive, send_with_headers)

    def _reason_to_refuse(self, request: HTTPConnection) -> str | None:
        host = request.headers.get("host", "").lower()
        if host not in self._hosts:
            return "tabsim answers only at the address that `tabsim serve` printed."
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "tabsim answers only its own page."
        if not secrets.compare_digest(request.query_params.get("token", "").encode(), self._token):
            return (
                "This address lacks its token, or has an old one. Open the whole address that `tabsim serve` printed."
            )
        return None
