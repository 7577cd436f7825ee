"""Says which alerts each new plan begins with, and tries them. Their addresses hold secrets, and are never shown."""

import re
from contextlib import closing
from typing import Any, NamedTuple

from harned.config.campaign import Alerts
from harned.errors import HarnedError
from harned.notices import Notice
from harned.running.alerts import Message, start_couriers
from harned.running.pulse import beat
from harned.service.server_settings import ServerSettings


class AlertsSetUp(NamedTuple):
    """What may be shown of a table [alerts]."""

    services: list[str]  # the scheme of each address, such as "mailto"
    has_heartbeat: bool


def describe_alerts(file_data: dict[str, Any]) -> AlertsSetUp:
    """Return which alerts the data of a campaign file, or of the laboratory's settings, set up."""
    alerts = _alerts_in(file_data)
    return AlertsSetUp([_service_of(url) for url in alerts.urls], has_heartbeat=bool(alerts.heartbeat))


def _alerts_in(file_data: dict[str, Any]) -> Alerts:
    """Return a file's table [alerts]. Refuse a faulty one, without repeating what it holds."""
    try:
        return Alerts.parse(file_data.get("alerts", {}), None)
    except HarnedError:
        raise HarnedError(
            Notice("alerts-faulty", "The table [alerts] has a fault", action="correct it in the file")
        ) from None


def _service_of(url: str) -> str:
    """Return the scheme of an address. One without a scheme may begin with a secret."""
    scheme = re.match(r"([A-Za-z0-9]{1,20})://", url)
    return scheme[1] if scheme else "unknown"


def send_test_alert(server: ServerSettings, who: str) -> None:
    """Send a test alert and one heartbeat to the addresses in the laboratory's settings. Refuse unless all arrive."""
    alerts = _alerts_in(server.read_defaults())
    if not alerts.urls and not alerts.heartbeat:
        raise HarnedError(Notice("no-alerts", "No alert is set up, so nothing was sent."))
    message = Message("Harned: test", f"Alerts reach you. {who} has sent this test from the page.")
    faults = []
    for number, courier in enumerate(start_couriers(alerts.urls, server.laboratory_path), start=1):
        with closing(courier):
            if not courier.send(message):
                faults.append(
                    Notice(
                        "test-alert-failed",
                        "The test alert could not be sent to address {number}",
                        action="check that address, and this computer's network",
                        number=number,
                    )
                )
    if alerts.heartbeat and not beat(alerts.heartbeat):
        faults.append(Notice("test-alert-failed", "The heartbeat's address did not answer."))
    if faults:
        raise HarnedError(*faults)
