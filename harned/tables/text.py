"""Turns a file's bytes into text, for tables and TOML alike."""

import codecs
import io
import locale
import os
import re
from itertools import filterfalse
from pathlib import Path

from harned.errors import InputError
from harned.notices import Notice, joined

MAX_FILE_BYTES = 20_000_000
MAX_SAMPLE_BYTES = 100_000
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
REPLACEMENT = "\ufffd"  # of a byte that is no character
WESTERN = "cp1252"
CYRILLIC = "cp1251"
CODE_PAGES = [WESTERN, "cp1250", CYRILLIC, "cp1253", "cp1254", "cp932", "cp936", "cp949", "cp950"]
# Degree, plus-minus, micro, middle dot, no-break space and dashes are the same in the European code pages.
_DEPENDS_ON_CODE_PAGE = re.compile(rb"[^\x00-\x7f\xb0\xb1\xb5\xb7\xa0\x96\x97]")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's bytes. Refuse a file that cannot be read, or that has more than `limit` of them."""
    try:
        with path.open("rb") as file:
            # Asking for `limit` bytes would set that much memory aside. Only a pipe or a device does not know its size.
            is_within_limit = 0 < os.fstat(file.fileno()).st_size <= limit
            data = file.read() if is_within_limit else file.read(limit + 1)
    except OSError as error:
        raise InputError(
            Notice("file-unreadable", "cannot be read: {reason}", where=path, reason=error.strerror)
        ) from None
    if len(data) > limit:
        raise InputError(
            Notice("file-too-large", "larger than the limit of {limit_MB:g} MB", where=path, limit_MB=limit / 1e6)
        )
    return data


def decode(data: bytes, path: Path, warnings: list[Notice]) -> str:
    """Return a file's bytes as text with plain line ends, whatever their encoding. Refuse bytes that are no text."""
    encoding = _utf_encoding_of(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                Notice(
                    "bad-encoding",
                    "not valid {encoding} text",
                    action="save it again as UTF-8",
                    where=path,
                    encoding=encoding.upper(),
                )
            ) from None
        text = data.decode(_code_page_of(data, path, warnings))
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError(Notice("not-text", "not a text file", action="save it as CSV, xlsx or TOML", where=path))
    return text.replace("\r\r", "\r").replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")


def encoding_of(sample: bytes, path: Path, warnings: list[Notice]) -> str:
    """Return the encoding of a long file by its first bytes. A few damaged bytes in UTF-8 do not speak against it."""
    if encoding := _utf_encoding_of(sample):
        return encoding
    whole_lines = sample[: sample.rfind(b"\n") + 1] or sample
    if _is_nearly_utf8(whole_lines.decode("utf-8", "replace")):
        return "utf-8"
    return _code_page_of(whole_lines, path, warnings)


def _utf_encoding_of(data: bytes) -> str | None:
    """Return the encoding that a byte order mark names, or UTF-16 if over a quarter of the bytes are zero, or None."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if data.count(0) > len(data) // 4:
        zeros_come_second = data[1::2].count(0) > data[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"
    return None


def _code_page_of(data: bytes, path: Path, warnings: list[Notice]) -> str:
    """Return the likeliest Windows code page of bytes that are not UTF-8, and warn if the choice matters.

    Numbers are the same in every code page; only names can come out wrong.
    """
    if not _DEPENDS_ON_CODE_PAGE.search(data):
        return WESTERN
    _refuse_damaged_utf8(data, path)
    for encoding in _code_pages_by_likelihood(data):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        warnings.append(
            Notice(
                "encoding-assumed",
                "{file} is not UTF-8 and was read as {encoding}",
                action="if names look wrong, save it as UTF-8",
                file=path.name,
                encoding=encoding,
            )
        )
        return encoding
    raise InputError(
        Notice("bad-encoding", "it is not text, or its encoding is unknown", action="save it as UTF-8", where=path)
    )


def _is_nearly_utf8(text: str) -> bool:
    """Return whether a text that was decoded as UTF-8 has three good characters beyond ASCII for each bad one."""
    good_count = len(text) - len(text.encode("ascii", "ignore")) - text.count(REPLACEMENT)
    return good_count >= 3 * text.count(REPLACEMENT)


def _refuse_damaged_utf8(data: bytes, path: Path) -> None:
    """Refuse bytes that are UTF-8 but for a few."""
    text = data.decode("utf-8", "replace")
    if _is_nearly_utf8(text):
        line = text.count("\n", 0, text.index(REPLACEMENT)) + 1
        raise InputError(
            Notice(
                "bad-encoding",
                "a byte that is not UTF-8, as the rest is",
                action="type that line again",
                where=joined([path, f"line {line}"], ", "),
                line=line,
            )
        )


def _code_pages_by_likelihood(data: bytes) -> list[str]:
    """Return the code pages to try, in order: this PC's, what the words look like, a library's guesses, and all."""
    from charset_normalizer import from_bytes

    lines_beyond_ascii = dict.fromkeys(filterfalse(bytes.isascii, io.BytesIO(data.replace(b"\r", b"\n"))))
    sample = b"".join(lines_beyond_ascii)[:MAX_SAMPLE_BYTES]
    code_pages = []
    local_encoding = locale.getencoding().lower()  # a code page only on a Windows PC
    if local_encoding in CODE_PAGES and local_encoding != WESTERN:
        code_pages.append(local_encoding)
    # Western words have accents here and there; other scripts have whole words of high bytes.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        code_pages.append(WESTERN)
    if _looks_cyrillic(sample):
        code_pages.append(CYRILLIC)
    code_pages += [match.encoding for match in from_bytes(sample, cp_isolation=CODE_PAGES)]
    return code_pages + CODE_PAGES


def _looks_cyrillic(sample: bytes) -> bool:
    """Return whether there are words of high bytes, and each is a Cyrillic one with one case after its first letter.

    Pairs of East Asian bytes, read as Cyrillic, do not come out so.
    """
    words = [word.decode(CYRILLIC, "replace") for word in re.findall(rb"[\x80-\xff]{2,}", sample)]
    return bool(words) and all(re.fullmatch("[А-ЯЁЄІЇ]?[а-яёєії]+|[А-ЯЁЄІЇ]+", word) for word in words)
