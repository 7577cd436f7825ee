"""Alerts through apprise. Each address has a thread of its own, so that none can hold up the run, or another."""

import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from drivers.deadline import within
from harned.config.load import Setup
from harned.errors import InputError
from harned.notices import Notice, joined
from harned.running.remedies import remedy_for_codes

SENDING_S = 30
RETRY_S = (1, 2, 5, 15, 60)  # after each failure in a row; the last is repeated for as long as the run lasts
MOST_WAITING = 100  # beyond this, the oldest alert is dropped
# When the run ends, what still waits gets this long, and this many more tries.
FAREWELL_S = 60
FAREWELL_TRIES = 3


class Message(NamedTuple):
    """One alert, as it is sent."""

    title: str
    text: str


class Courier:
    """Delivers alerts to one address in a thread of its own, and tries again until they arrive."""

    def __init__(self, service: Any, number: int) -> None:
        """Start delivering through an Apprise object. The address is named by its `number`: a URL holds secrets."""
        self._service = service
        self.name = f"alerts.urls[{number}]"
        self.waiting: deque[Message] = deque(maxlen=MOST_WAITING)
        self._wake_up = threading.Event()
        self._closing = False
        self.thread = threading.Thread(target=self._deliver_until_closed, daemon=True)
        self.thread.start()

    def send(self, message: Message) -> bool:
        """Send a message now, and tell whether it arrived. This waits for SENDING_S at most, and never raises."""

        def notify() -> object:
            """Hand the message to apprise, which returns a true value if it was delivered."""
            return self._service.notify(title=message.title, body=message.text, body_format="text")

        with suppress(Exception):
            return bool(within(SENDING_S, notify))
        return False

    def post(self, message: Message) -> None:
        """Leave a message for the thread to deliver, and return at once."""
        self.waiting.append(message)
        self._wake_up.set()

    def close(self) -> None:
        """Tell the thread to make its last tries and end. This does not wait for it."""
        self._closing = True
        self._wake_up.set()

    def _deliver_until_closed(self) -> None:
        """Deliver messages as they are posted, pausing for longer after each failure, until this courier is closed.

        After that, what still waits gets FAREWELL_TRIES more tries.
        """
        failures = 0  # in a row
        last_tries = FAREWELL_TRIES
        while last_tries and (self.waiting or not self._closing):
            pause_s = None  # until something is posted
            if failures:
                pause_s = RETRY_S[min(failures, len(RETRY_S)) - 1]
            self._wake_up.wait(pause_s)
            self._wake_up.clear()
            if self._closing:
                last_tries -= 1
                failures = 0
            self._deliver_waiting()
            failures = failures + 1 if self.waiting else 0
            if failures == 1 and not self._closing:
                print(f"Warning: an alert has not reached {self.name} yet; it is tried again.", file=sys.stderr)

    def _deliver_waiting(self) -> None:
        """Send the waiting messages one by one, until none is left or none gets through."""
        while self.waiting:
            sent = self._send_one()
            if sent is None:
                return
            with suppress(ValueError):  # it may have been pushed out meanwhile
                self.waiting.remove(sent)

    def _send_one(self) -> Message | None:
        """Send the oldest waiting message, or else the newest. Return the one that arrived, or None.

        Once the oldest has failed, or this courier is closing and time is short, the newest matters most.
        """
        oldest = self.waiting[0]
        newest = self.waiting[-1]
        if not self._closing and oldest != newest and self.send(oldest):
            return oldest
        return newest if self.send(newest) else None


class Alerter:
    """Sends a campaign's alerts to each of its addresses."""

    def __init__(self, setup: Setup, simulated: bool) -> None:
        """Start one courier for each address. Refuse an address that apprise does not know."""
        name = setup.campaign.name
        self._title = f"Harned, SIMULATED {name}" if simulated else f"Harned, {name}"
        self._couriers = start_couriers(setup.campaign.alerts.urls, setup.path)

    def test(self) -> bool:
        """Send a test message to every address now. Tell whether there is an address, and all were reached."""
        message = Message(f"{self._title}: test", "Alerts reach you.")
        arrivals = [courier.send(message) for courier in self._couriers]
        return bool(arrivals) and all(arrivals)

    def __call__(self, kind: str, text: str, codes: Sequence[str] = ()) -> None:
        """Post an alert to every address, with the remedy for these codes. It tells its time, as it may come late."""
        lines = [text]
        if remedy := remedy_for_codes(codes):
            lines.append(f"What to do: {remedy}")
        lines.append(time.strftime("%Y-%m-%d %H:%M:%S %Z"))
        for courier in self._couriers:
            courier.post(Message(f"{self._title}: {kind}", "\n".join(lines)))

    def close(self) -> None:
        """Give the couriers up to FAREWELL_S to deliver what waits, and name on standard error what they could not."""
        deadline_s = time.monotonic() + FAREWELL_S
        for courier in self._couriers:
            courier.close()
        for courier in self._couriers:
            courier.thread.join(max(0, deadline_s - time.monotonic()))
            for message in list(courier.waiting):
                print(f"The alert '{message.title}' could not be sent to {courier.name}.", file=sys.stderr)


def start_couriers(urls: Sequence[str], source: Path) -> list[Courier]:
    """Return a courier for each address of the file `source`. If one address is refused, none is started."""
    services = [_apprise_service(source, number, url) for number, url in enumerate(urls, start=1)]
    return [Courier(service, number) for number, service in enumerate(services, start=1)]


def _apprise_service(source: Path, number: int, url: str) -> Any:
    """Return an Apprise object that sends to one URL. Refuse if apprise is not installed, or does not know the URL."""
    try:
        import apprise
    except ImportError:
        raise InputError(
            Notice(
                "extra-missing",
                'install the extra: pip install ".[alerts]"',
                where=joined([source, "alerts.urls"], ": "),
                field="alerts.urls",
            )
        ) from None
    service = apprise.Apprise()
    if not service.add(url):
        raise InputError(
            Notice(
                "unknown-alert-url",
                "apprise does not know this form of URL",
                where=joined([source, f"alerts.urls[{number}]"], ": "),
                field="alerts.urls",
            )
        )
    return service
