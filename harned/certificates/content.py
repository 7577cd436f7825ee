"""What a certificate says, as one document. certificate.json is this; the PDF and the XML are made from it."""

from collections.abc import Iterator

from harned.analysis.observation import grouped
from harned.analysis.report import Document
from harned.certificates import wording
from harned.certificates.issue import Issue
from harned.config.campaign import Campaign, Limits, Material, Schedule
from harned.display.rounding import shown
from harned.evidence.observations import Observed
from harned.record.campaign import Stored
from harned.record.events import TableImported


def content(stored: Stored, issue: Issue, head: str, results: Document, observed: Observed) -> Document:
    values = certified(results)
    titles = {each["buffer"]: issue.settings.catalogue.get(each["buffer"]).title or each["buffer"] for each in values}
    material, laboratory = issue.material.stored(), issue.laboratory.stored()
    has_pH = any("pH" in each for each in values)
    stated = {*observed.exclusions, *(check["detail"] for check in results["checks"])}
    if not has_pH and material["intended_use"] == Material().intended_use:  # the default is a pH standard's
        material["intended_use"] = ""
    document = {
        "format": results["format"],
        "identifier": issue.identifier,
        "notice": wording.notice(stored.simulated, draft=not issue.number),
        "title": laboratory["title"] or wording.title(values),
        "kind": "certificate" if has_pH else "report",
        "number": issue.number,
        "version": issue.version,
        "replaces": issue.replaces and {"identifier": issue.replaces, "reason": issue.correction},
        "issued": issue.issued,
        "measured": _days_measured(stored, issue),
        "valid_until": material["valid_until"],
        "laboratory": {key: laboratory[key] for key in ("name", "address", "country", "place_of_work")},
        "approval": {"name": issue.approver, "role": laboratory["approver_role"]},
        "material": material | {"name": material["name"] or "; ".join(titles.values())},
        "buffers": titles,
        "imported": {"file": stored.origin.table.file, "sha256": stored.origin.table.sha256}
        if isinstance(stored.origin, TableImported)
        else None,
        "certified": values,
        "deviations": [
            {"code": check["code"], "detail": check["detail"], "reason": issue.accepted.get(check["code"])}
            for check in results["checks"]
            if not check["passed"]
        ],
        "exclusions": observed.exclusions,
        "remarks": [text for text in results["warnings"] if text not in stated],
        "wider_limits": {} if stored.imported else _wider_limits(stored.campaign),
        "instruments": [] if stored.imported else list(_instruments(stored)),
        "cells": list(_cells(observed)),
        "conditions": _conditions(observed),
        "history": [
            {"utc": event.utc, "kind": event.kind, "who": event.who, "why": event.why, "about": event.about}
            for event in stored.events
            if event.printed
        ],
        "record": {"campaign": stored.name, "events": issue.as_of + 1, "readings": issue.readings, "head": head},
        "software": issue.software,
    } | results
    return document | {"statements": wording.statements(document, issue)}


def certified(results: Document) -> list[Document]:
    """Every number that the certificate states, rounded, and as text so that its last zeros stay."""
    values = []

    def add(entry: Document, basis: str, *keys: str, **more: object) -> None:
        numbers = {key: shown(entry[key]) for key in keys if entry[key]}
        values.append({"buffer": entry["buffer"], "t_C": entry["t_C"], "basis": basis, **numbers, **more})

    for entry in results["ph"]:
        marks = {key: entry[key] for key in ("class", "outside_convention") if key in entry}
        add(entry, "measured", "pH", "pH_SI", "pwH0", **marks)
    measured = {(entry["buffer"], entry["t_C"]) for entry in results["ph"]}
    for curve in results["smoothed"]:
        for entry in curve["values"]:
            if (curve["buffer"], entry["t_C"]) not in measured:
                add(entry | {"buffer": curve["buffer"]}, "interpolated", "pH", "pH_SI")
    for entry in results["pK"]:
        add(entry, "dissociation", "pK")
    for entry in results["thermo"]:
        add(entry, "thermodynamics", "dG", "dH", "dS", "dCp")
    return values


def _days_measured(stored: Stored, issue: Issue) -> list[str] | None:
    if stored.imported:
        return [issue.material.measured.isoformat()] * 2 if issue.material.measured else None
    last = max(event.utc for event in stored.state.measured.values())
    return [stored.events[0].utc[:10], last[:10]]


def _wider_limits(campaign: Campaign) -> dict[str, list[float]]:
    """A laboratory chooses its limits, but the reader must see where they are laxer than usual."""
    keys = ("stable_K", "stable_V", "pair_V", "closure_V")
    pairs = {key: [getattr(campaign.limits, key), getattr(Limits(), key)] for key in keys}
    wider = {key: pair for key, pair in pairs.items() if pair[0] > pair[1]}
    window_min = [campaign.schedule.window_min, Schedule().window_min]
    return wider | ({"window_min": window_min} if window_min[0] < window_min[1] else {})


def _instruments(stored: Stored) -> Iterator[Document]:
    for role, instrument in stored.campaign.bench.instruments.items():
        record = instrument.calibration
        yield {
            "role": role,
            "model": instrument.model,
            "identity": stored.run.identities[role].reply,
            "calibration": record and record.stored() | {"summary": record.describe()},
        }


def _cells(observed: Observed) -> Iterator[Document]:
    for name, (first, *_) in grouped(observed.observations, lambda seen: seen.cell).items():
        yield {"cell": name} | {key: getattr(first, key) for key in ("buffer", "m_Cl", "m_acid", "m_base", "pairs")}


def _conditions(observed: Observed) -> Document:
    pressures = [seen.p_Pa for seen in observed.observations if seen.p_Pa]
    return {
        "p_Pa": [min(pressures), max(pressures)] if pressures else None,
        "furthest_from_nominal_K": max(abs(seen.t_C - seen.t_nominal_C) for seen in observed.observations),
    }
