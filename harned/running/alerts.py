"""Alerts through apprise. They are sent on the side, so that a slow or failing one cannot hold up the run."""

import sys
import threading
from typing import Any

from harned.config.load import Setup
from harned.errors import InputError

FAREWELL_S = 20


class Alerter:
    def __init__(self, setup: Setup, simulated: bool) -> None:
        self._title = f"{'SIMULATED ' * simulated}{setup.campaign.name}"
        self._sending: list[threading.Thread] = []
        self._service: Any = None
        if urls := setup.campaign.alerts.urls:
            try:
                import apprise
            except ImportError:
                raise InputError(f'{setup.path}: alerts.urls: install the extra: pip install ".[alerts]"') from None
            self._service = apprise.Apprise()
            for number, url in enumerate(urls, start=1):
                if not self._service.add(url):
                    raise InputError(f"{setup.path}: alerts.urls[{number}]: apprise does not know this form of URL")

    def send(self, kind: str, text: str) -> bool:
        try:
            sent = bool(self._service.notify(title=f"Harned, {self._title}: {kind}", body=text, body_format="text"))
        except Exception:
            sent = False
        if not sent:
            print(f"The alert '{kind}' could not be sent.", file=sys.stderr)
        return sent

    def __call__(self, kind: str, text: str) -> None:
        if self._service is not None:
            self._sending = [thread for thread in self._sending if thread.is_alive()]
            self._sending.append(threading.Thread(target=self.send, args=(kind, text), daemon=True))
            self._sending[-1].start()

    def close(self) -> None:
        for thread in self._sending[-3:]:
            thread.join(FAREWELL_S / 3)
