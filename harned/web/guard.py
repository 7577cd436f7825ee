"""Guards the whole server: by the Host header, by the token, and with headers that let a browser run nothing else."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Sequence
from urllib.parse import unquote

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

COOKIE = "harned"  # holds the digest of the token
HEADERS = {
    # The chart library writes styles inline.
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none';"
        " form-action 'self'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}
HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name_or_ipv4>[\w.-]+))(?::\d+)?")


def _parse_ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """Return a host as an IP address, or None if it is a name."""
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    """Tell whether a host is `localhost` or a loopback address, which only this computer can reach."""
    if ip_address := _parse_ip_address(host):
        return ip_address.is_loopback
    return host.lower() == "localhost"


def _token_digest(token: str) -> str:
    """Return a token's SHA-256, in hexadecimal."""
    return hashlib.sha256(token.encode("utf-8", "replace")).hexdigest()


class Guard:
    """Wraps an ASGI application, and turns away a request that has an unknown Host header or lacks the token."""

    def __init__(
        self, app: ASGIApp, token: str | None, names: Sequence[str], any_ip_address: bool, only_https: bool = False
    ) -> None:
        """Serve `app` under loopback and these `names`; with `any_ip_address`, under any IP address as well.

        With `only_https`, a request that has not come over TLS is refused, unless it is addressed to loopback.
        """
        self._app = app
        self._token = token or ""
        self._only_https = only_https
        self._token_digest = None if token is None else _token_digest(token)
        self._names = {name.lower() for name in names}
        self._any_ip_address = any_ip_address

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer a request, or hand it to the application. Either way the reply gets our security headers."""

        async def send_with_headers(message: Message) -> None:
            """Send one part of the reply, and add HEADERS to its first."""
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if answer := self._intercept(Request(scope)):
            await answer(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _is_our_host(self, host_header: str) -> bool:
        """Tell whether a Host header gives a name or an address that this server is served under.

        Another site can point its own name at this computer, so names are checked. It cannot do so with an IP address.
        """
        parts = HOST_AND_PORT.fullmatch(host_header.lower())
        if not parts:
            return False
        host = parts["ipv6"] or parts["name_or_ipv4"]
        if is_loopback(host) or host in self._names:
            return True
        return self._any_ip_address and _parse_ip_address(host) is not None

    def _intercept(self, request: Request) -> Response | None:
        """Return the guard's own answer to a request, or None if the application may have it.

        The token may come in the address, where it is exchanged for a cookie; in that cookie; or as a bearer's.
        """
        if not self._is_our_host(request.headers.get("host", "")):
            return PlainTextResponse("This page is not served under that name; see --allow-host.", 400)
        is_https = request.url.scheme == "https"
        if self._only_https and not is_https and not is_loopback(request.url.hostname or ""):
            return PlainTextResponse("Use https. The proxy must send X-Forwarded-Proto, from the --proxy address.", 400)
        if self._token_digest is None:
            return None
        if self._has_token_in_address(request):
            response = RedirectResponse("/", 303)  # and so the token leaves the address bar
            response.set_cookie(COOKIE, self._token_digest, secure=is_https, httponly=True, samesite="lax")
            return response
        if _are_equal(request.cookies.get(COOKIE, ""), self._token_digest):
            return None
        bearer_token = request.headers.get("authorization", "").removeprefix("Bearer ")
        as_utf8 = bearer_token.encode("latin-1").decode(errors="replace")  # a header's bytes are read as Latin-1
        if any(_are_equal(_token_digest(offered), self._token_digest) for offered in (bearer_token, as_utf8)):
            return None
        advice = "Add ?token=YOUR-TOKEN to the address. If the token has a #, type that as %23."
        return PlainTextResponse(advice, 401, {"WWW-Authenticate": "Bearer"})

    def _has_token_in_address(self, request: Request) -> bool:
        """Tell whether the address has the token: encoded as a form's field would be, or just as a person types it.

        Of a typed token, a browser encodes only some characters, and leaves +, & and % as they are.
        """
        if _are_equal(_token_digest(request.query_params.get("token", "")), _token_digest(self._token)):
            return True
        _, _, typed = request.scope["query_string"].decode(errors="replace").partition("token=")
        return _are_equal(_token_digest(unquote(typed)), _token_digest(unquote(self._token)))


def _are_equal(offered: str, secret: str) -> bool:
    """Tell whether two texts are equal, in a time that does not betray where they differ."""
    return hmac.compare_digest(offered.encode("utf-8", "replace"), secret.encode())
