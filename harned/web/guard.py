"""Who may see the page: the Host header, the token, and headers that keep a browser from running anything else."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Sequence

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

COOKIE = "harned"
HEADERS = {
    # The chart library writes styles inline.
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none';"
        " form-action 'self'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return address.is_loopback if (address := _address(host)) else host.lower() == "localhost"


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode("utf-8", "replace")).hexdigest()


class Guard:
    def __init__(self, app: ASGIApp, token: str | None, names: Sequence[str], any_number: bool) -> None:
        self._any_number = any_number  # of this computer's, as the host
        self._app, self._names = app, {name.lower() for name in names}
        self._key = None if token is None else _digest(token)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        await (self._turned_away(Request(scope)) or self._app)(scope, receive, with_headers)

    def _known(self, header: str) -> bool:
        """Another site can point its own name at this computer, so names are checked. It cannot do so with a number."""
        if not (match := re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?", header.lower())):
            return False
        host = match[1] or match[2]
        return is_loopback(host) or host in self._names or bool(self._any_number and _address(host))

    def _matches(self, key: str) -> bool:
        return hmac.compare_digest(key.encode("utf-8", "replace"), (self._key or "").encode())

    def _turned_away(self, request: Request) -> Response | None:
        if not self._known(request.headers.get("host", "")):
            return PlainTextResponse("This page is not served under that name; see --allow-host.", 400)
        if self._key is None:
            return None
        if self._matches(_digest(request.query_params.get("token", ""))):
            response = RedirectResponse("/", 303)  # and the token leaves the address bar
            response.set_cookie(COOKIE, self._key, httponly=True, samesite="lax")
            return response
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if self._matches(request.cookies.get(COOKIE, "")) or self._matches(_digest(bearer)):
            return None
        return PlainTextResponse("Add ?token=YOUR-TOKEN to the address.", 401, {"WWW-Authenticate": "Bearer"})
