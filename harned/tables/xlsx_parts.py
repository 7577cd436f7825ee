"""Reads what the sheets of an xlsx file share: their names, the styles and the texts."""

import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from harned.tables.grid import MAX_CONTENT_BYTES, tidy_text, unpacks_too_large_error
from harned.tables.numbers import Value
from harned.tables.shown import MAX_FORMAT, Look, Run, has_words, number_as_shown, text_of_runs

MAX_PART_BYTES = 20_000_000  # of a part that is parsed whole, such as the styles
YES = ("1", "true")
BLACK_COLOURS = {"theme": ("1",), "indexed": ("8", "64"), "auto": YES}  # the theme's first colour is that of text


class SheetEntry(NamedTuple):
    """A worksheet, as the workbook lists it."""

    name: str
    part: str  # its name in the archive
    hidden: bool


class Workbook:
    """The parts of an xlsx file other than its sheets. Styles and texts are read only as far as they are asked for."""

    def __init__(self, archive: ZipFile, path: Path) -> None:
        """Read the list of sheets. Refuse parts that unpack to too much."""
        self._archive = archive
        self._path = path
        main_part = self._parts_related_to("").get("officeDocument", "xl/workbook.xml")
        parts = self._parts_related_to(main_part)
        book = self._parse(main_part)
        self.sheets = []
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            relation = next((text for name, text in sheet.items() if name.endswith("}id")), "")
            if relation in parts:
                hidden = sheet.get("state", "visible") != "visible"
                self.sheets.append(SheetEntry(sheet.get("name"), parts[relation], hidden))
        is_from_1904 = any(element.get("date1904") in YES for element in book.iterfind("{*}workbookPr"))
        self._epoch = MAC_EPOCH if is_from_1904 else WINDOWS_EPOCH

        styles = self._parse(parts["styles"]) if "styles" in parts else etree.Element("styleSheet")
        self._styles = styles.findall("{*}cellXfs/{*}xf")
        self._fonts = styles.findall("{*}fonts/{*}font")
        self._fills = styles.findall("{*}fills/{*}fill")
        own_formats = styles.iterfind("{*}numFmts/{*}numFmt")
        self._formats = BUILTIN_FORMATS | {int(own.get("numFmtId")): own.get("formatCode", "") for own in own_formats}
        self._looks: dict[bytes, Look] = {}

        self.text_bytes = archive.getinfo(parts["sharedStrings"]).file_size if "sharedStrings" in parts else 0
        if self.text_bytes > MAX_CONTENT_BYTES:
            raise unpacks_too_large_error(path, MAX_CONTENT_BYTES)
        self._texts: list[str] = []
        self._unread_texts = self._read_texts(parts.get("sharedStrings"))

    def _parse(self, part: str) -> Any:
        """Return the root element of a part. Refuse a part that is too large to be parsed whole."""
        if self._archive.getinfo(part).file_size > MAX_PART_BYTES:
            raise unpacks_too_large_error(self._path, MAX_PART_BYTES)
        return etree.fromstring(self._archive.read(part), etree.XMLParser(resolve_entities=False, no_network=True))

    def _parts_related_to(self, part: str) -> dict[str, str]:
        """Return the parts that a part refers to: worksheets by their id, and others by their type, as "styles"."""
        folder, name = posixpath.split(part)
        relations = posixpath.join(folder, "_rels", f"{name}.rels")
        names = {name.casefold(): name for name in self._archive.namelist()}
        parts = {}
        for relation in self._parse(relations).iter("{*}Relationship") if relations in names.values() else []:
            kind = relation.get("Type", "").rpartition("/")[2]
            target = posixpath.normpath(posixpath.join(folder, relation.get("Target", ""))).lstrip("/")
            if target.casefold() in names:
                parts[relation.get("Id") if kind == "worksheet" else kind] = names[target.casefold()]
        return parts

    def _read_texts(self, part: str | None) -> Iterator[str]:
        """Yield the texts that the cells share, in order."""
        if part is None:
            return
        with self._archive.open(part) as stream:
            for _, item in etree.iterparse(stream, tag="{*}si", resolve_entities=False, no_network=True):
                yield text_of_item(item)
                forget(item)

    def text(self, number: int) -> str:
        """Return the shared text with this number, or raise ValueError if there is none."""
        while len(self._texts) <= number and (text := next(self._unread_texts, None)) is not None:
            self._texts.append(text)
        if not 0 <= number < len(self._texts):
            raise ValueError(f"it has no text number {number}")
        return self._texts[number]

    def look(self, style_number: bytes) -> Look:
        """Return the look of the style that a cell names. A cell that names none has the first."""
        if style_number not in self._looks:
            self._looks[style_number] = self._read_look(int(style_number or 0)) if self._styles else Look()
        return self._looks[style_number]

    def _read_look(self, style_number: int) -> Look:
        """Return the look of the style with this number."""
        style = self._styles[style_number]
        font = self._fonts[int(style.get("fontId", 0))] if self._fonts else etree.Element("font")
        fill = self._fills[int(style.get("fillId", 0))] if self._fills else etree.Element("fill")
        number_format = self._formats.get(int(style.get("numFmtId", 0)), "")[:MAX_FORMAT]
        is_date = is_date_format(number_format)
        has_background = any(
            part.get("patternType", "none") != "none" or part.tag.endswith("gradientFill") for part in fill
        )
        return Look(
            struck=any(strike.get("val", "1") in YES for strike in font.iterfind("{*}strike")),
            coloured=has_background or not all(_is_black(colour) for colour in font.iterfind("{*}color")),
            number_format=number_format if is_date or has_words(number_format) else "",
            is_date=is_date,
        )

    def as_shown(self, number: float, look: Look) -> Value:
        """Return a number as its format shows it: as a date, or with words around it."""
        if not look.is_date:
            return number_as_shown(number, look.number_format)
        try:
            return str(from_excel(number, self._epoch, timedelta=is_timedelta_format(look.number_format)))
        except (OverflowError, ValueError):
            return "#VALUE!"


def _is_black(colour: Any) -> bool:
    """Return whether a font's colour element says black."""
    return colour.get("rgb", "").endswith("000000") or any(
        colour.get(way) in black for way, black in BLACK_COLOURS.items()
    )


def text_of_item(item: Any) -> str:
    """Return the text of a shared or an inline string, with its superscripts and without its phonetic guide."""
    if len(item) == 1 and item[0].tag.endswith("}t"):
        return tidy_text((item[0].text or "").replace("x005F_", ""))
    runs = [Run(item.findtext("{*}t") or "", is_raised=False)]
    for run in item.iterchildren("{*}r"):
        is_raised = any(place.get("val") == "superscript" for place in run.iter("{*}vertAlign"))
        runs.append(Run("".join(text.text or "" for text in run.iterchildren("{*}t")), is_raised))
    return tidy_text(text_of_runs(runs).replace("x005F_", ""))


def forget(element: Any) -> None:
    """Free the memory of an element that a streaming parser has given, and of the one before it."""
    element.clear()
    if (earlier := element.getprevious()) is not None:
        element.getparent().remove(earlier)
