"""Typesets pages as PDF/A, which forbids a character that no font can show."""

import base64
import json
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typst

from harned.certificates.render.blocks import Pages, Pictures
from harned.display.figures import drawn
from harned.errors import HarnedError

TEMPLATE = Path(__file__).with_name("pages.typ")


def typeset(pages: Pages, logo_base64: str) -> tuple[bytes, list[str]]:
    """The PDF, and warnings."""
    with tempfile.TemporaryDirectory() as name:
        folder, data = Path(name), asdict(pages)
        (folder / TEMPLATE.name).write_bytes(TEMPLATE.read_bytes())
        (folder / "logo").write_bytes(base64.b64decode(logo_base64))
        for number, block in enumerate(pages.blocks):
            if isinstance(block, Pictures):
                files = [(caption, f"{number}-{n}.svg", draw) for n, (caption, draw) in enumerate(block.pictures)]
                for _, file, draw in files:
                    (folder / file).write_bytes(drawn(draw, "svg"))
                data["blocks"][number]["pictures"] = [{"caption": caption, "file": file} for caption, file, _ in files]
        text = json.dumps(data | {"logo": bool(logo_base64)}, ensure_ascii=False)
        fonts = typst.Fonts()
        try:
            return _compile(folder / TEMPLATE.name, text, fonts), []
        except HarnedError:
            lacking = [c for c in sorted(set(text)) if not c.isascii() and not _can_show(c, fonts)]
            if not lacking:
                raise
        text = text.translate({ord(c): f"[U+{ord(c):04X}]" for c in lacking})
        warning = (
            f"no font here has {' '.join(lacking[:20])}, so the PDF gives their code points; install a font that has"
        )
        return _compile(folder / TEMPLATE.name, text, fonts), [warning]


def _compile(source: Any, data: str, fonts: typst.Fonts) -> bytes:
    try:
        pdf = typst.compile(source, font_paths=fonts, sys_inputs={"data": data}, pdf_standards=["a-2b"])
    except typst.TypstError as error:
        raise HarnedError(f"the PDF could not be made: {error.message}") from None
    assert isinstance(pdf, bytes)
    return pdf


def _can_show(character: str, fonts: typst.Fonts) -> bool:
    try:
        _compile(b"x#sys.inputs.data", character, fonts)
    except HarnedError:
        return False
    return True
