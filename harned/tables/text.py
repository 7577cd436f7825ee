"""Bytes to text, for tables and TOML alike."""

import codecs
import locale
import re
from pathlib import Path

from harned.errors import InputError

MAX_FILE_BYTES = 20_000_000
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "cp936", "cp949", "cp950"]
# Degree, plus-minus, micro, middle dot, no-break space and dashes: the same in the European code pages.
_NOT_SHARED = re.compile(rb"[^\x00-\x7f\xb0\xb1\xb5\xb7\xa0\x96\x97]")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB")
    return data


def decode(data: bytes, path: Path, warnings: list[str]) -> str:
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: not valid {encoding.upper()} text; save it again as UTF-8") from None
        text = _from_code_page(data, path, warnings)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as CSV, xlsx or TOML")
    return re.sub(r"\r\r?\n?", "\n", text).replace("\ufeff", "")


def _from_code_page(data: bytes, path: Path, warnings: list[str]) -> str:
    """Numbers are the same in every code page; only names can come out wrong, and a warning says so."""
    if not _NOT_SHARED.search(data):
        return data.decode("cp1252")
    from charset_normalizer import from_bytes

    mostly = data.decode("utf-8", "replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", mostly)) >= 3 * mostly.count("\ufffd"):
        line = mostly.count("\n", 0, mostly.index("\ufffd")) + 1
        raise InputError(f"{path}, line {line}: a byte that is not UTF-8, as the rest is; type that line again")
    sample = b"\n".join(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))[:100_000]
    # Western words have accents here and there; other scripts have whole words of high bytes.
    western = not re.search(rb"[\x80-\xff]{3}", sample)
    # Pairs of East Asian bytes, read as Cyrillic, do not come out as words with one case after the first letter.
    words = [word.decode("cp1251", "replace") for word in re.findall(rb"[\x80-\xff]{2,}", sample)]
    cyrillic = bool(words) and all(re.fullmatch("[А-ЯЁЄІЇ]?[а-яёєії]+|[А-ЯЁЄІЇ]+", word) for word in words)
    own = [name for name in CODE_PAGES[1:] if name == locale.getencoding().lower()]  # of a Windows PC
    guesses = [match.encoding for match in from_bytes(sample, cp_isolation=CODE_PAGES)]
    for encoding in own + ["cp1252"] * western + ["cp1251"] * cyrillic + guesses + CODE_PAGES:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        warnings.append(f"{path.name} is not UTF-8 and was read as {encoding}; if names look wrong, save it as UTF-8")
        return text
    raise InputError(f"{path}: it is not text, or its encoding is unknown; save it as UTF-8")
