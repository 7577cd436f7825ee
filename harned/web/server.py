"""Opens the port and serves the page."""

import socket
from collections.abc import Callable, Sequence
from contextlib import suppress

import uvicorn

from harned.errors import HarnedError, InputError
from harned.service.campaigns import make_ready
from harned.web.app import make_app
from harned.web.guard import Guard, is_loopback

SHORTEST_TOKEN = 16


def serve(db: str, host: str, port: int, token: str | None, names: Sequence[str], ready: Callable[[str], None]) -> None:
    if token is None and (names or not is_loopback(host)):
        raise InputError(f"serving as {', '.join(names) or host!r} needs a secret: set HARNED_TOKEN, or give --token")
    if token is not None and len(token) < SHORTEST_TOKEN:
        raise InputError(f"the token needs at least {SHORTEST_TOKEN} characters")
    make_ready(db)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise HarnedError(f"cannot listen on {host}, port {port}: {error.strerror}; try another --port") from None
    with listener, suppress(KeyboardInterrupt):
        app = Guard(make_app(db), token, [host, *names, *[socket.gethostname()] * (token is not None)])
        shown = f"[{host}]" if ":" in host else host
        ready(f"http://{shown}:{listener.getsockname()[1]}/{'?token=YOUR-TOKEN' if token else ''}")
        config = uvicorn.Config(app, log_level="warning", lifespan="off", ws="none", proxy_headers=False)
        uvicorn.Server(config).run([listener])
