"""What every request passes first: its host, its origin, its token and its size."""

import hmac
import re
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import quote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from optimizer.service import limits
from optimizer.service.assets import ASSETS
from policies import InputError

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
        self._hosts = {*_LOOPBACK, *map(allowed_name, hosts)}
        self._cookie = hmac.new(self._token, b"cookie", "sha256").hexdigest()
        self._under_way = 0
        self._large_under_way = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        scope["path"] = scope["path"].rstrip("/") or "/"
        request = Request(scope, receive)
        address, port = scope["server"]
        cookie = f"boarding-{port}"  # browsers share cookies among the ports of a host
        opens_a_page = _opens_a_page(request)
        is_own_name = _name(request.headers.get("host", "")) in (*self._hosts, address)
        given = request.query_params.get("token", "")
        signs_in = is_own_name and opens_a_page and self._is_token(given)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if signs_in:
                    secure = "; Secure" if _came_by_tls(request) else ""
                    rules = f"Path=/; HttpOnly; SameSite=Strict{secure}"
                    headers["set-cookie"] = f"{cookie}={self._cookie}; {rules}"
            await send(message)

        answer: ASGIApp
        if not is_own_name:
            answer = refusal(403, "This server does not go by that name. Give it --allow-host.")
        elif signs_in and scope["path"] != "/":  # the page drops the token from its own address
            answer = RedirectResponse(f"./{quote(scope['path'].rpartition('/')[2])}", 303)
        elif signs_in or (self._is_known(request, cookie) and not _is_from_another_site(request)):
            answer = self._admitted
        elif opens_a_page:
            answer = HTMLResponse(ASSETS["token.html"], 401, {"www-authenticate": "Bearer"})
        elif _is_from_another_site(request):
            answer = refusal(403, "Requests from another site are refused. Use the server's page.")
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
        request = Request(scope, receive)
        takes_a_file = scope["path"] in limits.FILE_ROUTES
        most = limits.FILE_BODY_BYTES if takes_a_file else limits.BODY_BYTES
        is_large = takes_a_file and _stated_length(request, most) > limits.BODY_BYTES
        if self._under_way >= limits.REQUESTS_AT_ONCE:
            busy = f"{limits.REQUESTS_AT_ONCE} requests are under way. Try again in a moment."
            return await refusal(429, busy)(scope, receive, send)
        if is_large and self._large_under_way >= limits.LARGE_REQUESTS_AT_ONCE:
            busy = "Other large files are being read. Try again in a minute."
            return await refusal(429, busy)(scope, receive, send)
        self._under_way += 1
        self._large_under_way += is_large
        try:
            scope.setdefault("state", {})["body"] = body = await _body(request, most)
            too_large = f"This request may have {most // 2**20} MB. Send less."
            await (refusal(413, too_large) if body is None else self._app)(scope, receive, send)
        finally:
            self._under_way -= 1
            self._large_under_way -= is_large


def allowed_name(given: str) -> str:
    """From a name or an address, with or without its port, its brackets or its scheme."""
    bare = given.strip().rpartition("://")[2].rstrip("/")
    with suppress(ValueError):
        return str(ip_address(bare))
    if not (name := _name(bare)) or not re.fullmatch(r"[\w.:%-]+", name) or "/" in bare:
        raise InputError(f"'{given}' is no name of a host. Give one like gate.example.")
    return name


def _name(host: str) -> str | None:
    """Without the port, which a tunnel may change."""
    try:
        name = None if "@" in host else urlsplit(f"//{host}").hostname
        return str(ip_address(name)) if name and ":" in name else name
    except ValueError:
        return None


def _opens_a_page(request: Request) -> bool:
    """Whether a person is likely to be reading the answer, and not a program."""
    path = request.scope["path"]
    is_html = path == "/" or path.endswith(".html")
    return request.method == "GET" and (is_html or "text/html" in request.headers.get("accept", ""))


def _came_by_tls(request: Request) -> bool:
    """By a proxy's word or a browser's. A false one only makes the cookie stricter."""
    said = ("x-forwarded-proto", "forwarded", "origin", "referer")
    words = " ".join(request.headers.get(name, "") for name in said).lower()
    return request.scope["scheme"] == "https" or bool(re.search(r'(^|[ ,]|proto="?)https\b', words))


def _is_from_another_site(request: Request) -> bool:
    """Another port of this host is another site too, unless a proxy has left ours out."""
    if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return True
    host = re.escape(request.headers["host"])
    origin = request.headers.get("origin")
    return origin is not None and not re.fullmatch(rf"https?://{host}|https://{host}:\d+", origin)


def _stated_length(request: Request, otherwise: int) -> int:
    stated = request.headers.get("content-length", "")
    return int(stated) if stated.isdecimal() else otherwise


async def _body(request: Request, most: int) -> bytes | None:
    """None as soon as it is known to be too large."""
    body = bytearray()
    if _stated_length(request, 0) > most:
        return None
    while True:
        message = await request.receive()
        body += message.get("body", b"")
        if len(body) > most:
            return None
        if not message.get("more_body"):
            return bytes(body)
