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
from harned.measurements import TEMPLATES
from harned.measurements.preparation import Template
from harned.measurements.standard.preparation import PHOSPHATE
from harned.names import checked_name
from harned.notices import Notice
from harned.resources import CONFIGS
from harned.service.exchange import schemas
from harned.validation import suggestion

DESIGNS = ("one-stock", "two-stocks")
BENCH_TEMPLATES = {"keysight": "bench-keysight.toml", "keithley": "bench-keithley.toml"}
KEITHLEY_CHANNELS = 10


def write_templates(
    folder: Path, template: str = "phosphate", bench: str = "keysight", design: str = "one-stock"
) -> Path:
    """Write bench.toml and campaign.toml into a folder, each with its JSON Schema, and return campaign.toml's path.

    `template` is any buffer of the catalogue, or the name of a measurement's own template. `bench` is a set of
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
    campaign = _campaign_toml(template, bench, design)
    campaign_name = _campaign_name_from(folder)
    for path in (folder / "bench.toml", folder / "campaign.toml"):
        if path.exists():
            raise InputError(Notice("file-exists", "{path} exists already", action="choose another folder", path=path))

    folder.mkdir(parents=True, exist_ok=True)
    _write_with_schema(folder, "bench", _read_template(BENCH_TEMPLATES[bench]))
    _write_with_schema(folder, "campaign", campaign.replace('"NAME"', json.dumps(campaign_name, ensure_ascii=False)))
    return folder / "campaign.toml"


def find_template(name: str) -> Template:
    """Return the template of this name. Any other buffer of the catalogue has that of phosphate."""
    catalogue = built_in()
    for candidate in (name, catalogue.canonical(name)):
        if candidate in TEMPLATES:
            return TEMPLATES[candidate]
    if catalogue.canonical(name) not in catalogue.buffers:
        raise InputError(
            Notice(
                "unknown-buffer",
                "no buffer named {name}",
                action="{suggestion}",
                field="buffer",
                name=name,
                suggestion=suggestion(name, {**catalogue.buffers, **TEMPLATES}),
            )
        )
    return PHOSPHATE


def _campaign_toml(name: str, bench: str, design: str) -> str:
    """Return the campaign file of a template or a buffer, in one design and for a set of instruments."""
    template = find_template(name)
    path = template.path if design == "one-stock" else template.two_stocks_path
    if path is None:
        raise InputError(
            Notice("conflicting-options", "{name} has only one design", action="leave out --design", name=name)
        )
    text = path.read_text("utf-8")
    temperatures_C = template.temperatures_C
    buffer_name = built_in().canonical(name)
    if template is PHOSPHATE and buffer_name != PHOSPHATE.name:
        buffer = built_in().get(buffer_name)
        temperatures_C = default_temperatures_C(buffer)
        text = _replace_phosphate(text, buffer_name, buffer)
    if bench == "keithley":
        text = _fit_to_keithley_card(text, pairs=2 if template.keeps_pairs else 1)
    if template.is_whole:
        return text
    head = _read_template("campaign-head.toml")
    if temperatures_C:
        head = re.sub(r"(?<=temperatures_C = )\[.*\]", str(list(temperatures_C)), head)
    return f"{head}\n{text}"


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


def _fit_to_keithley_card(toml: str, *, pairs: int) -> str:
    """Return the TOML with only as many cells as the card's ten channels take, at so many channels to a cell."""
    text, *cell_tables = toml.split("[[cells]]")
    for first, cell_table in zip(range(1, KEITHLEY_CHANNELS + 1, pairs), cell_tables, strict=False):
        channels = list(range(first, first + pairs))
        text += "[[cells]]" + re.sub(r"(?m)^channels.*", f"channels = {channels}", cell_table)
    return text
