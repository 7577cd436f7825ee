"""A serial port that answers from a table, on a clock of its own."""

from drivers.links import SerialLink
from drivers.registry import find_driver
from sim.clock import VirtualClock


class Port:
    """A reply is a text; a list of them, taken in turn; or a function of the port."""

    def __init__(self, replies, clock, end="\r\n", acts_on=None, echo=False, unknown=None):
        self.replies, self.clock, self.sent, self.coming = dict(replies), clock, [], []
        self.end, self.acts_on, self.echo, self.unknown = end, acts_on, echo, unknown
        self.damage = lambda command, data: [(0, data)]

    @property
    def in_waiting(self):
        return sum(len(data) for at_s, data in self.coming[:1] if at_s <= self.clock.monotonic_s())

    def write(self, data):
        if self.acts_on and self.acts_on.encode() not in data:
            return
        self.sent.append(command := data.decode().strip())
        reply = self.replies.get(command, self.unknown)
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        lines = [command] * self.echo + [text for text in [reply(self) if callable(reply) else reply] if text]
        whole = "".join(line + self.end for line in lines).encode("latin-1")
        self.coming += [(self.clock.monotonic_s() + s, part) for s, part in self.damage(command, whole) if part]

    def read(self, size):
        if not self.in_waiting:
            self.clock.sleep(0.25)
            return b""
        at_s, data = self.coming.pop(0)
        self.coming[:0] = [(at_s, data[size:])] * (len(data) > size)
        return data[:size]

    def close(self):
        pass


def scripted(model, replies, options=None, **port):
    class Link(SerialLink):
        def _open(self):
            self._buffer, self._port = b"", self.port

    driver, clock = find_driver(model), VirtualClock(None)
    link = Link("script", driver.LINE, clock)
    link.port, link.may_hang = Port(replies, clock, **port), False
    return driver(link, **options or {})
