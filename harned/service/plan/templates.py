"""Starts a campaign's folder from the templates that ship with the package."""

import json
import re
from itertools import groupby
from pathlib import Path

from harned.chemistry.catalogue import Buffer, built_in
from harned.config.campaign import SWEEP_C
from harned.errors import InputError
from harned.files import write_whole
from harned.names import checked_name
from harned.resources import CONFIGS
from harned.service.exchange import schemas

CAMPAIGNS = {"phosphate": "campaign-phosphate.toml", "phenolsulfonate": "campaign-phenolsulfonate.toml"}
BENCHES = {"keysight": "bench-keysight.toml", "keithley": "bench-keithley.toml"}


def write_templates(folder: Path, template: str = "phosphate", bench: str = "keysight") -> Path:
    if bench not in BENCHES:
        raise InputError(f"--bench is {' or '.join(BENCHES)}, not {bench}")
    buffer, template = built_in().require(template), built_in().canonical(template)
    try:
        name = checked_name(folder.resolve().name)
    except ValueError as error:
        raise InputError(f"{folder}: as the campaign's name, {error}") from None
    if existing := [path for path in (folder / "bench.toml", folder / "campaign.toml") if path.exists()]:
        raise InputError(f"{existing[0]} exists already; choose another folder")
    head = (CONFIGS / "campaign-head.toml").read_text("utf-8").replace('"NAME"', json.dumps(name, ensure_ascii=False))
    body = (CONFIGS / CAMPAIGNS.get(template, CAMPAIGNS["phosphate"])).read_text("utf-8")
    if template not in CAMPAIGNS:
        head = re.sub(r"(?<=temperatures_C = )\[.*\]", str(sweep_for(buffer)), head)
        body = re.sub(
            r'"phosphate"\nm_Cl = ([\d.]+)',
            lambda cell: f'"{template}"\nm_Cl = {float(cell[1]) + buffer.own_chloride:.3f}',
            body,
        )
    if bench == "keithley":
        body = _for_ten_channels(body)
    folder.mkdir(parents=True, exist_ok=True)
    for of, text in (("bench", (CONFIGS / BENCHES[bench]).read_text("utf-8")), ("campaign", f"{head}\n{body}")):
        schemas.save(of, folder / f"{of}.schema.json")
        (folder / f"{of}.toml").write_text(f"#:schema ./{of}.schema.json\n\n{text}", "utf-8")  # editors follow this
    return folder / "campaign.toml"


def sweep_for(buffer: Buffer) -> list[float]:
    """The usual one, as far as the buffer holds and has typical values."""
    low_C, high_C = buffer.range_C
    sweep = [t for t in SWEEP_C if low_C <= t <= high_C and (buffer.typical_source(t) or not buffer.typical)]
    return [t_C for t_C, _ in groupby(sweep)]


def write_examples(folder: Path) -> int:
    """Returns how many files it wrote. One that is there already may have been edited, and is left alone."""
    names = [path.relative_to(CONFIGS / "examples") for path in (CONFIGS / "examples").rglob("*.*")]
    wanted = [name for name in names if not (folder / name).exists()]
    for name in wanted:
        write_whole(folder / name, (CONFIGS / "examples" / name).read_bytes())
    return len(wanted)


def _for_ten_channels(body: str) -> str:
    """The Keithley card has ten channels: the first ten cells, with one electrode pair each."""
    start, *cells = body.split("[[cells]]")
    for number, cell in enumerate(cells[:10], start=1):
        lines = [f"channels = [{number}]" if line.startswith("channels") else line for line in cell.split("\n")]
        start += "[[cells]]" + "\n".join(lines)
    return start
