"""Starts a campaign's folder from the templates that ship with the package, and copies the examples."""

import json
import re
from itertools import groupby
from pathlib import Path

from harned.chemistry.catalogue import built_in
from harned.chemistry.entries import Buffer
from harned.config.schedule import SWEEP_C
from harned.errors import InputError
from harned.files import write_whole
from harned.names import checked_name
from harned.notices import Notice
from harned.resources import CONFIGS
from harned.service.exchange import schemas

DESIGNS = {  # the templates of each design's cells, by buffer
    "one-stock": {"phosphate": "campaign-phosphate.toml", "phenolsulfonate": "campaign-phenolsulfonate.toml"},
    "two-stocks": {
        "phosphate": "campaign-phosphate-two-stocks.toml",
        "phenolsulfonate": "campaign-phenolsulfonate-two-stocks.toml",
    },
}
BENCH_TEMPLATES = {"keysight": "bench-keysight.toml", "keithley": "bench-keithley.toml"}
KEITHLEY_CHANNELS = 10
COMPARISON_TEMPLATE = "electrodes"  # which names no buffer


def write_templates(
    folder: Path, template: str = "phosphate", bench: str = "keysight", design: str = "one-stock"
) -> Path:
    """Write bench.toml and campaign.toml into a folder, each with its JSON Schema, and return campaign.toml's path.

    `template` is any buffer of the catalogue, or "electrodes" for a run that compares them. `bench` is a set of
    instruments, and `design` a layout of the cells. The campaign is named after the folder. No file is overwritten.
    """
    if bench not in BENCH_TEMPLATES:
        raise InputError(
            Notice("unknown-choice", "--bench is {known}, not {bench}", known=" or ".join(BENCH_TEMPLATES), bench=bench)
        )
    if design not in DESIGNS:
        raise InputError(
            Notice("unknown-choice", "--design is {known}, not {design}", known=" or ".join(DESIGNS), design=design)
        )
    if template != COMPARISON_TEMPLATE:
        campaign = _measurement_toml(template, bench, DESIGNS[design])
    elif design == "one-stock":
        campaign = _comparison_toml(bench)
    else:
        raise InputError(
            Notice("conflicting-options", "electrodes are compared in one solution of HCl", action="leave out --design")
        )
    campaign_name = _campaign_name_from(folder)
    for path in (folder / "bench.toml", folder / "campaign.toml"):
        if path.exists():
            raise InputError(Notice("file-exists", "{path} exists already", action="choose another folder", path=path))

    folder.mkdir(parents=True, exist_ok=True)
    _write_with_schema(folder, "bench", _read_template(BENCH_TEMPLATES[bench]))
    _write_with_schema(folder, "campaign", campaign.replace('"NAME"', json.dumps(campaign_name, ensure_ascii=False)))
    return folder / "campaign.toml"


def _comparison_toml(bench: str) -> str:
    """Return the campaign file of a run that compares electrodes. The Keithley card takes its first five cells."""
    campaign = _read_template("campaign-electrodes.toml")
    if bench != "keithley":
        return campaign
    head, *cell_tables = campaign.split("[[cells]]")
    for first_channel, cell_table in zip(range(1, KEITHLEY_CHANNELS, 2), cell_tables, strict=False):
        channels = f"channels = [{first_channel}, {first_channel + 1}]"
        head += "[[cells]]" + re.sub(r"(?m)^channels.*", channels, cell_table)
    return head


def _measurement_toml(template: str, bench: str, cell_templates: dict[str, str]) -> str:
    """Return the campaign file that measures a buffer of the catalogue on a set of instruments."""
    buffer = built_in().require(template)
    buffer_name = built_in().canonical(template)
    head = _read_template("campaign-head.toml")
    if buffer_name in cell_templates:
        cells = _read_template(cell_templates[buffer_name])
    else:
        head = re.sub(r"(?<=temperatures_C = )\[.*\]", str(default_temperatures_C(buffer)), head)
        cells = _replace_phosphate(_read_template(cell_templates["phosphate"]), buffer_name, buffer)
    if bench == "keithley":
        cells = _fit_to_keithley_card(cells)
    return f"{head}\n{cells}"


def default_temperatures_C(buffer: Buffer) -> list[float]:
    """Return the usual sweep of temperatures, without those that do not suit this buffer.

    A temperature must be in the buffer's range and, if the buffer has typical values at all, it must have one there.
    """
    low_C, high_C = buffer.range_C
    sweep_C = [t_C for t_C in SWEEP_C if low_C <= t_C <= high_C]
    if buffer.typical:
        sweep_C = [t_C for t_C in sweep_C if buffer.typical_source(t_C)]
    # With steps left out, one temperature may come twice in a row. It is measured once.
    return [t_C for t_C, _repeats in groupby(sweep_C)]


def write_examples(folder: Path) -> int:
    """Copy the example files into a folder, and return how many were written.

    A file that is there already may have been edited, and is left alone.
    """
    examples = CONFIGS / "examples"
    names = [path.relative_to(examples) for path in examples.rglob("*.*")]
    missing_names = [name for name in names if not (folder / name).exists()]
    for name in missing_names:
        write_whole(folder / name, (examples / name).read_bytes())
    return len(missing_names)


def _campaign_name_from(folder: Path) -> str:
    """Return the folder's name as a campaign's name, or refuse it if it cannot be one."""
    try:
        return checked_name(folder.resolve().name)
    except ValueError as error:
        raise InputError(
            Notice("bad-name", "as the campaign's name, {remedy}", where=folder, remedy=str(error))
        ) from None


def _read_template(file_name: str) -> str:
    """Return the text of a template that ships with the package."""
    return (CONFIGS / file_name).read_text("utf-8")


def _write_with_schema(folder: Path, kind: str, text: str) -> None:
    """Write bench.toml or campaign.toml, and beside it the JSON Schema that its first line names for editors."""
    schemas.save_schema(kind, folder / f"{kind}.schema.json")
    (folder / f"{kind}.toml").write_text(f"#:schema ./{kind}.schema.json\n\n{text}", "utf-8")


def _replace_phosphate(cells: str, buffer_name: str, buffer: Buffer) -> str:
    """Return the TOML of the phosphate template's cells with another buffer in them.

    Each cell's m_Cl is raised by the chloride that this buffer has of its own.
    """

    def replacement(phosphate_cell: re.Match[str]) -> str:
        """Return the new buffer's name and the new line for m_Cl."""
        m_Cl = float(phosphate_cell[1]) + buffer.own_chloride
        return f'"{buffer_name}"\nm_Cl = {m_Cl:.3f}'

    return re.sub(r'"phosphate"\nm_Cl = ([\d.]+)', replacement, cells)


def _fit_to_keithley_card(cells: str) -> str:
    """Return the TOML of the first ten cells, with one channel each, because the Keithley card has ten channels."""
    text, *cell_tables = cells.split("[[cells]]")
    for channel, cell_table in enumerate(cell_tables[:KEITHLEY_CHANNELS], start=1):
        text += "[[cells]]" + re.sub(r"(?m)^channels.*", f"channels = [{channel}]", cell_table)
    return text
