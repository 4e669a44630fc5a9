"""Bytes to text, whichever encoding a spreadsheet or an editor chose."""

import codecs
import re
from itertools import pairwise

from framegauge.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LATIN_PAGES = ("cp1252", "mac_roman", "cp850", "cp1250")
_OTHER_PAGES = ("cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_FOREIGN_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*+[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_IDEOGRAPH = re.compile(r"[\u4e00-\u9fff]")
_LOOSE_SIGNS = "\xa0°±×µ€£§©®™…·²³«»\u2013\u2014\u2018\u2019\u201c\u201d\u201e"  # noqa: RUF001
_SIGNS_IN_WORDS = "\xa0\u2013\u2014\u2019"
# Byte-order marks inside joined files, and the colours of text copied from a terminal.
_INVISIBLE = re.compile(r"\ufeff|\x1b\[[\d;]*m")
# The fence around a table that was copied from a chat or a README.
_CODE_FENCE = re.compile(r"\A\s*```\w*[ \t]*(?=[\r\n])(.*)```\s*\Z", re.DOTALL)
_END_OF_FILE = "\x1a"


def decode(data: bytes, name: str) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    encoding = _marked_encoding(data)
    notes = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is damaged: byte {error.start} is not valid {error.encoding}") from None
        _require_text(data.decode("latin-1"), name)
        _refuse_damaged_utf8(data, error.start, name)
        encoding = _guess_code_page(data, name)
        text = data.decode(encoding)
        notes.append(f"{name} is not UTF-8 and was read as {encoding}; if names look wrong, save it as UTF-8")
    text = text.rstrip(_END_OF_FILE + "\0")
    _require_text(text, name)
    text = _INVISIBLE.sub("", text)
    fenced = _CODE_FENCE.match(text)
    return (fenced[1] if fenced else text), notes


def _require_text(text: str, name: str) -> None:
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{name} is not a CSV, TSV or xlsx table, nor JSON: line {line} holds binary data")


def _refuse_damaged_utf8(data: bytes, position: int, name: str) -> None:
    """A code page would garble every accent of a file that is UTF-8 but for a few bytes."""
    foreign = re.findall(r"[^\x00-\x7f]", data.decode("utf-8", "replace"))
    if 2 * foreign.count("\ufffd") < len(foreign):
        line = data.count(b"\n", 0, position) + 1
        raise InputError(f"{name} is UTF-8, but line {line} has a byte that is not: retype that text")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each digit and separator.
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(data: bytes, name: str) -> str:
    # Statistical detectors go astray on a few accented names among figures, so those are tried first.
    oddities = {page: _count_odd_words(data, page) for page in _LATIN_PAGES}
    latin = min(oddities, key=oddities.__getitem__)
    if oddities[latin] == 0:
        return latin

    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(cell for cell in re.split(rb"[,;\t\r\n]", data) if not cell.isascii()))
    for match in from_bytes(words, cp_isolation=[*_OTHER_PAGES, *_LATIN_PAGES]):
        # Chinese also decodes as Korean, but then with ideographs, which Korean seldom has.
        mistaken = match.encoding == "cp949" and _IDEOGRAPH.search(str(match))
        if not mistaken and _count_odd_words(data, match.encoding) < float("inf"):
            return match.encoding
    if oddities[latin] == float("inf"):
        raise InputError(f"{name} is in an unknown text encoding: save it as UTF-8")
    return latin


def _count_odd_words(data: bytes, page: str) -> float:
    """How many words no language in Latin letters would have; infinite if `page` cannot be the encoding."""
    try:
        words = set(_FOREIGN_WORD.findall(data.decode(page)))
    except UnicodeDecodeError:
        return float("inf")
    parts = {part for word in words for part in re.split(f"[{_SIGNS_IN_WORDS}]", word.strip(_LOOSE_SIGNS))}
    return sum(_is_odd(part) for part in parts if not part.isascii())


def _is_odd(word: str) -> bool:
    foreign = [letter for letter in word if not letter.isascii()]
    if not word.isalpha() or (len(word) > 1 and len(foreign) == len(word)):
        return True
    capital_inside = any(a.islower() and b.isupper() and b in foreign for a, b in pairwise(word))
    return capital_inside or re.search(r"[^\x00-\x7f]{4}", word) is not None
