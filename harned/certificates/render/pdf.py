"""Typesets pages as PDF/A, which forbids a character that no font can show."""

import base64
import json
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import typst

from harned.certificates.render.blocks import Pages, Pictures
from harned.display.figures import figure_file
from harned.errors import HarnedError
from harned.notices import Notice

TEMPLATE = Path(__file__).with_name("pages.typ")
MOST_CHARACTERS_NAMED = 20


class Typeset(NamedTuple):
    """A PDF, and what to warn of about it."""

    pdf: bytes
    warnings: list[Notice]


def typeset(pages: Pages, logo_base64: str) -> Typeset:
    """Make the PDF. A character that no installed font has is printed as its code point, with a warning."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / TEMPLATE.name
        data = _write_inputs(pages, logo_base64, Path(folder))
        fonts = typst.Fonts()
        try:
            return Typeset(_compile(source, data, fonts), warnings=[])
        except HarnedError:
            not_ascii = sorted(character for character in set(data) if not character.isascii())
            lacking = [character for character in not_ascii if not _can_show(character, fonts)]
            if not lacking:
                raise
        data = data.translate({ord(character): f"[U+{ord(character):04X}]" for character in lacking})
        warning = Notice(
            "missing-glyphs",
            "no font here has {characters}, so the PDF gives their code points",
            action="install a font that has these characters",
            characters=" ".join(lacking[:MOST_CHARACTERS_NAMED]),
        )
        return Typeset(_compile(source, data, fonts), warnings=[warning])


def _write_inputs(pages: Pages, logo_base64: str, folder: Path) -> str:
    """Write the template, the logo and every figure into the folder, and return the JSON that the template reads."""
    (folder / TEMPLATE.name).write_bytes(TEMPLATE.read_bytes())
    (folder / "logo").write_bytes(base64.b64decode(logo_base64))
    blocks = []
    for number, block in enumerate(pages.blocks):
        if isinstance(block, Pictures):
            blocks.append(vars(block) | {"pictures": _write_figures(block, folder, stem=str(number))})
        else:
            blocks.append(vars(block))
    return json.dumps(vars(pages) | {"blocks": blocks, "logo": bool(logo_base64)}, ensure_ascii=False)


def _write_figures(block: Pictures, folder: Path, *, stem: str) -> list[dict[str, str]]:
    """Draw a block's figures into SVG files whose names begin with `stem`. Return each one's caption and file."""
    pictures = []
    for number, (caption, draw) in enumerate(block.pictures):
        file = f"{stem}-{number}.svg"
        (folder / file).write_bytes(figure_file(draw, "svg"))
        pictures.append({"caption": caption, "file": file})
    return pictures


def _compile(source: Any, data: str, fonts: typst.Fonts) -> bytes:
    """Compile a Typst source, given as a path or as bytes, to PDF/A-2b. It gets `data` as plain text."""
    try:
        pdf = typst.compile(source, font_paths=fonts, sys_inputs={"data": data}, pdf_standards=["a-2b"])
    except typst.TypstError as error:
        raise HarnedError(Notice("pdf-failed", "the PDF could not be made: {cause}", cause=error.message)) from None
    assert isinstance(pdf, bytes)
    return pdf


def _can_show(character: str, fonts: typst.Fonts) -> bool:
    """Say whether any font has this character, by compiling a PDF/A that holds little else."""
    try:
        _compile(b"x#sys.inputs.data", character, fonts)
    except HarnedError:
        return False
    return True
