"""Users' text in a figure: in any font of this PC that has its characters, or else as code points."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager

FAMILIES = ["DejaVu Sans"]  # grows as other scripts turn up


@cache
def _shown(character: str) -> bool:
    fonts = [font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400]
    for font in sorted(fonts, key=lambda font: (font.name not in FAMILIES, font.name)):
        with suppress(OSError, RuntimeError):
            if "Last Resort" not in font.name and font_manager.get_font(font.fname).get_char_index(ord(character)):
                FAMILIES.extend({font.name} - {*FAMILIES})
                return True
    return False


def legible(text: str) -> str:
    return "".join(c if c.isascii() or _shown(c) else f"[U+{ord(c):04X}]" for c in text)


def missing_glyphs(texts: Iterable[str]) -> list[str]:
    """The warning, if one is due."""
    lacking = " ".join([c for c in sorted({*"".join(texts)}) if legible(c) != c][:20])
    return [f"no font here has {lacking}, so the figures give their code points; install a font that has"] * bool(
        lacking
    )
