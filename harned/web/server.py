"""Opens the port and serves the page."""

import ipaddress
import socket
import ssl
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from harned.errors import HarnedError, InputError
from harned.notices import Notice
from harned.service.campaigns import make_ready
from harned.service.server_settings import ServerSettings
from harned.web.app import make_app
from harned.web.guard import Guard, is_loopback

SHORTEST_TOKEN = 16


@dataclass(frozen=True)
class Address:
    """Where the server listens, and what protects it there."""

    host: str
    port: int
    token: str | None
    names: Sequence[str]  # other names of this computer, from --allow-host
    tls_cert: Path | None = None
    tls_key: Path | None = None
    proxy: str | None = None  # the IP address of a reverse proxy, whose X-Forwarded headers are believed

    @property
    def is_ipv6(self) -> bool:
        return ":" in self.host

    def check(self, operate: bool) -> None:
        """Refuse to be reached from other computers unprotected: operating needs TLS, and showing needs a token.

        A short token is refused too, and so is a TLS certificate that cannot be loaded.
        """
        self._refuse_malformed_proxy()
        public_name = self._public_name()
        is_only_for_proxy = self.proxy is not None and is_loopback(self.host)  # which then sees to TLS
        if public_name and operate and not self.tls_cert and not is_only_for_proxy:
            raise InputError(
                Notice(
                    "tls-needed",
                    "operating as {name} would send passwords in the clear",
                    action="give --tls-cert and --tls-key; or stay on loopback, behind a reverse proxy with --proxy",
                    name=repr(public_name),
                )
            )
        if public_name and not operate and self.token is None:
            raise InputError(
                Notice(
                    "token-needed",
                    "serving as {name} needs a secret",
                    action="set HARNED_TOKEN, or give --token",
                    name=repr(public_name),
                )
            )
        if self.token is not None and len(self.token) < SHORTEST_TOKEN:
            raise InputError(
                Notice("token-too-short", "the token needs at least {shortest} characters", shortest=SHORTEST_TOKEN)
            )
        if self.tls_cert or self.tls_key:
            self._refuse_unusable_tls_files()

    def _refuse_malformed_proxy(self) -> None:
        """Refuse a proxy that is not one IP address. Whoever has it can claim to speak for any visitor."""
        if self.proxy is not None:
            try:
                ipaddress.ip_address(self.proxy)
            except ValueError:
                notice = Notice("bad-proxy", "--proxy takes an IP address, such as 127.0.0.1")
                raise InputError(notice) from None

    def _public_name(self) -> str:
        """Return what other computers could reach the server as, or an empty text if it is for loopback only."""
        if other_names := ", ".join(self.names):
            return other_names
        if self.host == "":
            return "every address"
        return "" if is_loopback(self.host) else self.host

    def _refuse_unusable_tls_files(self) -> None:
        """Refuse a TLS certificate and key that cannot be loaded. A locked key is refused, and not asked about."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(self.tls_cert or "", keyfile=self.tls_key, password=lambda: "")
        except OSError as error:
            raise InputError(
                Notice(
                    "bad-tls-files",
                    "--tls-cert and --tls-key take a certificate and its open key, as PEM: {problem}",
                    problem=str(error),
                )
            ) from None


def serve(db: str, address: Address, server: ServerSettings | None, ready: Callable[[str], None]) -> None:
    """Serve the page until Ctrl-C. It is read-only, unless it is given the settings of an operating `server`.

    `ready` is called with the URL as soon as the port is open.
    """
    make_ready(db)
    with _open_port(address) as listener, suppress(KeyboardInterrupt):
        app = _make_guarded_app(db, address, server)
        ready(_url_to_open(address, port=listener.getsockname()[1]))
        config = uvicorn.Config(
            app,
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=address.proxy is not None,
            forwarded_allow_ips=str(ipaddress.ip_address(address.proxy)) if address.proxy else None,
            ssl_certfile=address.tls_cert,
            ssl_keyfile=address.tls_key,
        )
        uvicorn.Server(config).run([listener])


def _open_port(address: Address) -> socket.socket:
    """Return a socket that listens at the address. Refuse a port that is taken or forbidden."""
    family = socket.AF_INET6 if address.is_ipv6 else socket.AF_INET
    try:
        return socket.create_server((address.host, address.port), family=family)
    except OSError as error:
        raise HarnedError(
            Notice(
                "cannot-listen",
                "cannot listen on {host}, port {port}: {problem}",
                action="try another --port",
                host=address.host,
                port=address.port,
                problem=error.strerror,
            )
        ) from None


def _make_guarded_app(db: str, address: Address, server: ServerSettings | None) -> Guard:
    """Return the application behind its guard.

    If a token, or a sign-in over TLS, protects it, it also answers under this computer's name and any IP address.
    """
    signs_in_over_tls = server is not None and address.tls_cert is not None
    is_protected = address.token is not None or signs_in_over_tls
    names = [address.host, *address.names]
    if is_protected:
        names.append(socket.gethostname())
    only_https = server is not None and address.proxy is not None
    return Guard(make_app(db, server), address.token, names, any_ip_address=is_protected, only_https=only_https)


def _url_to_open(address: Address, port: int) -> str:
    """Return the URL to tell the user. `port` is the one really opened. A token is hinted at, and never printed."""
    scheme = "https" if address.tls_cert else "http"
    host = f"[{address.host}]" if address.is_ipv6 else address.host
    query = "?token=YOUR-TOKEN" if address.token else ""
    return f"{scheme}://{host}:{port}/{query}"
