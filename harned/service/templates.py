"""Starts a campaign's folder from the templates that ship with the package."""

import json
from pathlib import Path

from harned.errors import InputError
from harned.files import write_whole
from harned.names import checked_name
from harned.resources import CONFIGS
from harned.service import schemas

CAMPAIGNS = {"phosphate": "campaign-phosphate.toml", "phenolsulfonate": "campaign-phenolsulfonate.toml"}
BENCHES = {"keysight": "bench-keysight.toml", "keithley": "bench-keithley.toml"}


def write_templates(folder: Path, template: str = "phosphate", bench: str = "keysight") -> Path:
    for what, choice, known in (("--template", template, CAMPAIGNS), ("--bench", bench, BENCHES)):
        if choice not in known:
            raise InputError(f"{what} is {' or '.join(known)}, not {choice}")
    try:
        name = checked_name(folder.resolve().name)
    except ValueError as error:
        raise InputError(f"{folder}: as the campaign's name, {error}") from None
    if existing := [path for path in (folder / "bench.toml", folder / "campaign.toml") if path.exists()]:
        raise InputError(f"{existing[0]} exists already; choose another folder")
    head = (CONFIGS / "campaign-head.toml").read_text("utf-8").replace('"NAME"', json.dumps(name, ensure_ascii=False))
    body = (CONFIGS / CAMPAIGNS[template]).read_text("utf-8")
    if bench == "keithley":
        body = _for_ten_channels(body)
    folder.mkdir(parents=True, exist_ok=True)
    for of, text in (("bench", (CONFIGS / BENCHES[bench]).read_text("utf-8")), ("campaign", f"{head}\n{body}")):
        schemas.save(of, folder / f"{of}.schema.json")
        (folder / f"{of}.toml").write_text(f"#:schema ./{of}.schema.json\n\n{text}", "utf-8")  # editors follow this
    return folder / "campaign.toml"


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
