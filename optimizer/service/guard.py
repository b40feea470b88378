"""What every request passes first: its host, its origin, its token and its size."""

import hmac
from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from optimizer.service import limits
from optimizer.service.assets import ASSETS

_LOOPBACK = "localhost", "127.0.0.1", "::1"
_NO_FRAMES = "default-src 'none'; frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
_STYLES = "style-src 'self' 'unsafe-inline'; img-src data:"
REPORT_POLICY = f"{_NO_FRAMES}; {_STYLES}; script-src 'unsafe-inline'"  # it may ask for nothing
_HEADERS = {
    "content-security-policy": f"{_NO_FRAMES}; {_STYLES}; script-src 'self'; connect-src 'self'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",  # with none, browsers would leave out the origin too
    "cache-control": "no-store",
}


def refusal(status: int, sentence: str) -> Response:
    hints = {401: {"www-authenticate": "Bearer"}, 429: {"retry-after": "5"}}
    return JSONResponse(
        {"detail": sentence.encode(errors="replace").decode()}, status, hints.get(status)
    )


class Guard:
    """Programs send the token as a bearer. A browser trades the one in its address for a cookie."""

    def __init__(self, app: ASGIApp, token: str, hosts: Iterable[str]) -> None:
        self._app = app
        self._token = token.encode()
        self._hosts = {*_LOOPBACK, *(host.lower() for host in hosts)}
        self._cookie = hmac.new(self._token, b"cookie", "sha256").hexdigest()
        self._under_way = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope, receive)
        address, port = scope["server"]
        cookie = f"boarding-{port}"  # browsers share cookies among the ports of a host
        opens_the_page = request.method == "GET" and scope["path"] == "/"
        signs_in = opens_the_page and self._is_token(request.query_params.get("token", ""))

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if signs_in and message["status"] == 200:
                    headers["set-cookie"] = f"{cookie}={self._cookie}; HttpOnly; SameSite=Strict"
            await send(message)

        answer: ASGIApp
        if _name(request.headers.get("host", "")) not in (*self._hosts, address):
            answer = refusal(403, "This server does not go by that name. Give it --allow-host.")
        elif _is_from_another_site(request) and not signs_in:
            answer = refusal(403, "Requests from another site are refused. Use the server's page.")
        elif signs_in or self._is_known(request, cookie):
            answer = self._admitted
        elif opens_the_page:
            answer = HTMLResponse(ASSETS["token.html"], 401, {"www-authenticate": "Bearer"})
        else:
            answer = refusal(
                401, "The token is missing or wrong. Send 'Authorization: Bearer' and it."
            )
        await answer(scope, receive, send_with_headers)

    def _is_token(self, given: str) -> bool:
        return hmac.compare_digest(given.encode(errors="replace"), self._token)

    def _is_known(self, request: Request, cookie: str) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self._is_token(given.strip())
        kept = request.cookies.get(cookie, "").encode(errors="replace")
        return hmac.compare_digest(kept, self._cookie.encode())

    async def _admitted(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._under_way >= limits.REQUESTS_AT_ONCE:
            busy = f"{limits.REQUESTS_AT_ONCE} requests are under way. Try again in a moment."
            return await refusal(429, busy)(scope, receive, send)
        self._under_way += 1
        try:
            scope.setdefault("state", {})["body"] = body = await _body(Request(scope, receive))
            too_large = f"A request may have {limits.BODY_BYTES // 2**20} MB. Send less."
            await (refusal(413, too_large) if body is None else self._app)(scope, receive, send)
        finally:
            self._under_way -= 1


def _name(host: str) -> str | None:
    """Without the port, which a tunnel may change."""
    try:
        return None if "@" in host else urlsplit(f"//{host}").hostname
    except ValueError:
        return None


def _is_from_another_site(request: Request) -> bool:
    """Another port of this host is another site too."""
    own = [f"{scheme}://{request.headers['host']}" for scheme in ("http", "https")]
    site = request.headers.get("sec-fetch-site", "none")
    return request.headers.get("origin", own[0]) not in own or site not in ("same-origin", "none")


async def _body(request: Request) -> bytes | None:
    """None as soon as it is known to be too large."""
    stated = request.headers.get("content-length", "")
    body = bytearray()
    if stated.isdecimal() and int(stated) > limits.BODY_BYTES:
        return None
    while True:
        message = await request.receive()
        body += message.get("body", b"")
        if len(body) > limits.BODY_BYTES:
            return None
        if not message.get("more_body"):
            return bytes(body)
