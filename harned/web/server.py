"""Opens the port and serves the page."""

import socket
import ssl
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from harned.errors import HarnedError, InputError
from harned.service.campaigns import make_ready
from harned.service.server_settings import Desk
from harned.web.app import make_app
from harned.web.guard import Guard, is_loopback

SHORTEST_TOKEN = 16


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    token: str | None
    names: Sequence[str]
    tls_cert: Path | None = None
    tls_key: Path | None = None

    def check(self, operate: bool) -> None:
        beyond = ", ".join(self.names) or self.host * (not is_loopback(self.host))
        beyond = beyond or "every address" * (self.host == "")
        if operate and beyond and not self.tls_cert:
            raise InputError(
                f"operating as {beyond!r} would send passwords in the clear: give --tls-cert and --tls-key"
            )
        if self.token is None and beyond and not operate:
            raise InputError(f"serving as {beyond!r} needs a secret: set HARNED_TOKEN, or give --token")
        if self.token is not None and len(self.token) < SHORTEST_TOKEN:
            raise InputError(f"the token needs at least {SHORTEST_TOKEN} characters")
        if self.tls_cert or self.tls_key:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(self.tls_cert or "", self.tls_key, lambda: "")
            except OSError as error:
                raise InputError(
                    f"--tls-cert and --tls-key take a certificate and its open key, as PEM: {error}"
                ) from None


def serve(db: str, address: Address, desk: Desk | None, ready: Callable[[str], None]) -> None:
    make_ready(db)
    host, token = address.host, address.token
    try:
        listener = socket.create_server((host, address.port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise HarnedError(
            f"cannot listen on {host}, port {address.port}: {error.strerror}; try another --port"
        ) from None
    with listener, suppress(KeyboardInterrupt):
        guarded = token is not None or bool(desk and address.tls_cert)
        app = Guard(make_app(db, desk), token, [host, *address.names, *[socket.gethostname()] * guarded], guarded)
        shown, scheme = f"[{host}]" if ":" in host else host, "https" if address.tls_cert else "http"
        ready(f"{scheme}://{shown}:{listener.getsockname()[1]}/{'?token=YOUR-TOKEN' if token else ''}")
        config = uvicorn.Config(
            app,
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            ssl_certfile=address.tls_cert,
            ssl_keyfile=address.tls_key,
        )
        uvicorn.Server(config).run([listener])
