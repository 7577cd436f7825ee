"""Alerts through apprise. Each address has a thread of its own, so that none can hold up the run, or another."""

import sys
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Any

from drivers.deadline import within
from harned.config.load import Setup
from harned.errors import InputError
from procedures.remedies import remedy

SENDING_S = 30
RETRY_S = (1, 2, 5, 15, 60)  # and the last, for as long as the run lasts
MOST_WAITING = 100
FAREWELL_S, FAREWELL_TRIES = 60, 3


class Courier:
    """Delivers to one address."""

    def __init__(self, service: Any, number: int) -> None:
        self._service, self.name = service, f"alerts.urls[{number}]"
        self.waiting: deque[tuple[str, str]] = deque(maxlen=MOST_WAITING)  # titles and texts
        self._news, self._closing = threading.Event(), False
        self.thread = threading.Thread(target=self._deliver_all, daemon=True)
        self.thread.start()

    def send(self, title: str, text: str) -> bool:
        with suppress(Exception):
            return bool(within(SENDING_S, lambda: self._service.notify(title=title, body=text, body_format="text")))
        return False

    def post(self, title: str, text: str) -> None:
        self.waiting.append((title, text))
        self._news.set()

    def close(self) -> None:
        self._closing = True
        self._news.set()

    def _deliver_all(self) -> None:
        failures, last_tries = 0, FAREWELL_TRIES
        while last_tries and (self.waiting or not self._closing):
            self._news.wait(RETRY_S[min(failures, len(RETRY_S)) - 1] if failures else None)
            self._news.clear()
            if self._closing:
                last_tries, failures = last_tries - 1, 0
            self._deliver()
            failures = failures + 1 if self.waiting else 0
            if failures == 1 and not self._closing:
                print(f"Warning: an alert has not reached {self.name} yet; it is tried again.", file=sys.stderr)

    def _deliver(self) -> None:
        """In their order. Once time is short, or one has failed, the newest matters most."""
        while self.waiting:
            order = [self.waiting[-1]] if self._closing else [self.waiting[0], self.waiting[-1]]
            if not (sent := next((alert for alert in dict.fromkeys(order) if self.send(*alert)), None)):
                return
            with suppress(ValueError):  # it may have been pushed out meanwhile
                self.waiting.remove(sent)


class Alerter:
    def __init__(self, setup: Setup, simulated: bool) -> None:
        self._title = f"Harned, {'SIMULATED ' * simulated}{setup.campaign.name}"
        self._couriers = [Courier(_service(setup, n, url), n) for n, url in enumerate(setup.campaign.alerts.urls, 1)]

    def test(self) -> bool:
        sent = [courier.send(f"{self._title}: test", "Alerts reach you.") for courier in self._couriers]
        return bool(sent) and all(sent)

    def __call__(self, kind: str, text: str) -> None:
        """Its time is part of it, since it may arrive late."""
        todo = f"\nWhat to do: {found}" if (found := remedy(text)) else ""
        for courier in self._couriers:
            courier.post(f"{self._title}: {kind}", f"{text}{todo}\n{time.strftime('%Y-%m-%d %H:%M:%S %Z')}")

    def close(self) -> None:
        deadline_s = time.monotonic() + FAREWELL_S
        for courier in self._couriers:
            courier.close()
        for courier in self._couriers:
            courier.thread.join(max(0, deadline_s - time.monotonic()))
            for title, _ in list(courier.waiting):
                print(f"The alert '{title}' could not be sent to {courier.name}.", file=sys.stderr)


def _service(setup: Setup, number: int, url: str) -> Any:
    try:
        import apprise
    except ImportError:
        raise InputError(f'{setup.path}: alerts.urls: install the extra: pip install ".[alerts]"') from None
    if not (service := apprise.Apprise()).add(url):
        raise InputError(f"{setup.path}: alerts.urls[{number}]: apprise does not know this form of URL")
    return service
