"""Sets users' text in a figure: in any font of this PC that has its characters, or else as code points."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager

from harned.notices import Notice

FAMILIES = ["DejaVu Sans"]  # the fonts that figures use; it grows as other scripts turn up
REGULAR_WEIGHT = 400
CHARACTERS_NAMED = 20  # in a warning


@cache
def _find_font_for(character: str) -> bool:
    """Look for a regular font of this PC that has a character, add it to FAMILIES, and say whether there is one.

    The fonts that are in use already are tried first.
    """
    fonts = font_manager.fontManager.ttflist
    regular_fonts = [font for font in fonts if font.style == "normal" and font.weight == REGULAR_WEIGHT]
    for font in sorted(regular_fonts, key=lambda font: (font.name not in FAMILIES, font.name)):
        if "Last Resort" in font.name:  # it has a placeholder for every character
            continue
        with suppress(OSError, RuntimeError):  # a font that cannot be read is passed over
            if font_manager.get_font(font.fname).get_char_index(ord(character)):
                if font.name not in FAMILIES:
                    FAMILIES.append(font.name)
                return True
    return False


def _can_draw(character: str) -> bool:
    """Say whether a figure can show a character. A font that it needs is added to FAMILIES."""
    return character.isascii() or _find_font_for(character)


def legible(text: str) -> str:
    """Return a text for a figure, with a code point such as [U+4E2D] for each character that no font here has."""
    return "".join(character if _can_draw(character) else f"[U+{ord(character):04X}]" for character in text)


def missing_glyphs(texts: Iterable[str]) -> list[Notice]:
    """Return one warning if the texts have characters that no font here has, or else none."""
    characters = sorted(set("".join(texts)))
    lacking = [character for character in characters if not _can_draw(character)]
    if not lacking:
        return []
    warning = Notice(
        "font-missing",
        "no font here has {characters}, so the figures give their code points",
        action="install a font that has these characters",
        characters=" ".join(lacking[:CHARACTERS_NAMED]),
    )
    return [warning]
