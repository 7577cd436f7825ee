"""Emulators on loopback sockets, for a run on the real clock in another process."""

import select
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress

from sim.clock import VirtualClock
from sim.emulators.base import BABBLE, Emulator

HOST = "127.0.0.1"
POLL_S = 0.002


class Server:
    """One port and one client for each emulator. A new client takes the place of the old."""

    def __init__(self, emulators: Sequence[Emulator], clock: VirtualClock) -> None:
        self._clock = clock
        self._listeners = {socket.create_server((HOST, 0)): emulator for emulator in emulators}
        self._clients: dict[Emulator, socket.socket] = {}
        self.ports: list[int] = [listener.getsockname()[1] for listener in self._listeners]

    def serve_forever(self, bench_time_s: Callable[[], float]) -> None:
        try:
            while True:
                busy = any(emulator.output or emulator.faulty("babbles") for emulator in self._clients)
                sockets = [*self._listeners, *self._clients.values()]
                ready, _, _ = select.select(sockets, [], [], POLL_S if busy else 0.5)
                self._clock.sleep(bench_time_s() - self._clock.monotonic_s())
                for listener, emulator in self._listeners.items():
                    if emulator in self._clients:
                        self._exchange(emulator, self._clients[emulator] in ready)
                    if listener in ready:
                        self._drop(emulator)
                        self._clients[emulator] = listener.accept()[0]
                        self._clients[emulator].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        finally:
            for each in [*self._listeners, *self._clients.values()]:
                each.close()

    def _exchange(self, emulator: Emulator, readable: bool) -> None:
        client = self._clients[emulator]
        try:
            if readable:
                data = client.recv(4096)
                if not data or emulator.faulty("unplugged") or emulator.faulty("hangs-up"):
                    raise ConnectionError
                if hasattr(socket, "TCP_QUICKACK"):  # or a command without a reply delays the next by 40 ms
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                with suppress(ValueError, IndexError):  # a trainee's typing must not stop the bench
                    emulator.receive(data)
            if emulator.faulty("babbles") and select.select([], [client], [], 0)[1]:
                client.sendall(BABBLE)
            while emulator.output and emulator.output[0][0] <= self._clock.monotonic_s():
                client.sendall(emulator.output.popleft()[1])
        except OSError:
            self._drop(emulator)

    def _drop(self, emulator: Emulator) -> None:
        if client := self._clients.pop(emulator, None):
            client.close()
