"""How two configurations differ, key by key, as a person would name them."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping

from harned.analysis.settings import Settings
from harned.config.campaign import Campaign, Config
from harned.config.choices import tables_of
from harned.config.load import calibrated_uncertainties
from procedures.events import Change

Flat = dict[str, object]

# An adapter may come back under another address; the instrument's identity is checked instead.
ONLY_CONNECT = ("address", "adapter", "timeout_s", "visa_library", "keep_awake")
SERIAL_LINE = ("baud", "data_bits", "parity", "stop_bits", "handshake", "command_end", "reply_end")


def flat(data: object, key: str = "") -> Iterator[tuple[str, object]]:
    """A list is one value."""
    if isinstance(data, dict):
        for name, each in data.items():
            yield from flat(each, f"{key}.{name}" if key else name)
    elif data not in (None, "", []):
        yield key, data


def of_files(campaign: Campaign, settings: Settings, renamed: Mapping[str, str] | None = None) -> Flat:
    """What the campaign file, the bench file and the weighings say. `renamed` gives cells their other names."""
    data = campaign.stored()
    cells = {(renamed or {}).get(cell["name"], cell["name"]): cell for cell in data["cells"]}
    for cell in cells.values():
        for molality, loads in settings.weighed.get(cell["name"], {}).items():
            cell[f"u({molality})"] = float(f"{math.hypot(*loads.values()):.3g}")
    found = flat(data | {"cells": cells, "solutions": settings.solutions})
    return {
        key: x
        for key, x in found
        if not (key.startswith("bench.") and key.split(".")[-1] in ONLY_CONNECT + SERIAL_LINE)
    }


def of_config(config: Config) -> Flat:
    settings = config.settings
    studies = {name: f"{study.finding} (SHA-256 {study.sha256[:12]})" for name, study in settings.studies.items()}
    logo = config.logo and f"SHA-256 {hashlib.sha256(config.logo.encode()).hexdigest()[:12]}"
    return dict(flat(tables_of(config) | {"studies": studies, "logo": logo}))


def in_force(campaign: Campaign, config: Config, renamed: Mapping[str, str] | None = None) -> Flat:
    """What a calibration record gives is shown there, and not again as an uncertainty."""
    tables, calibrated = tables_of(config), calibrated_uncertainties(campaign.bench)
    files = {
        key: x for key, x in of_files(campaign, config.settings, renamed).items() if key.split(".")[0] not in tables
    }
    return files | {
        key: x for key, x in of_config(config).items() if key.removeprefix("uncertainty.") not in calibrated
    }


def differences(before: Flat, now: Flat) -> list[Change]:
    if not any(key.startswith("solutions.") for key in before):  # release 1.0.0 did not keep them
        now = {key: x for key, x in now.items() if not key.startswith("solutions.")}
    texts = {key: (shown(before.get(key)), shown(now.get(key))) for key in before | now}
    return [Change(key, old, new) for key, (old, new) in texts.items() if old != new]


def shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, dict | bool):
        return json.dumps(value, ensure_ascii=False)
    return "nothing" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def described(change: Change) -> str:
    return f"{change.key}: was {change.old[:200]}, is now {change.new[:200]}"
