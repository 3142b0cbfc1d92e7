"""From text in any encoding to UTF-8 with plain line ends."""

import codecs
import re
import unicodedata
from itertools import pairwise

import charset_normalizer
import numpy as np

from boostcp_core.errors import InputError
from boostcp_core.tables.reading.files.formats import SAVE_AS
from boostcp_core.tables.table import ENCODINGS

_SAMPLE_BYTES = 2**16
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MARKUP = re.compile(rb"(?i)\s*<(?:!doctype|html|\?xml|table)\b")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
# What other code pages look like when read as Western European.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{4}|[a-zA-Z][¡-¬®-³¶-¹»-¿†‡ˆ‰‹›ƒ„‚˜™][a-zA-Z]|[a-z][ŠŽŸ]")
# The code pages with two bytes to a character: the bytes of their everyday characters, in a page
# that sorts those first. Text read in the wrong one comes out in rare characters.
_EVERYDAY = {
    "gb18030": ("gb2312", b"\xb0\xa1", b"\xd7\xf9"),
    "cp932": ("euc-jp", b"\xb0\xa1", b"\xcf\xd3"),
    "euc-jp": ("euc-jp", b"\xb0\xa1", b"\xcf\xd3"),
    "big5": ("big5", b"\xa4\x40", b"\xc6\x7e"),
    "cp949": ("euc-kr", b"\xb0\xa1", b"\xc8\xfe"),
}
# Hangul syllables with a doubled first letter, or an unusual vowel or last letter.
_RARE_HANGUL = re.compile(
    "[\u1101\u1104\u1108\u110a\u110d\u1164\u116b\u1170\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6\u11b9"
    "\u11bd-\u11c2]|[\u1106\u1107\u1109\u110e-\u1111][\u1163\u1168\u116a\u116f\u1174]"
)
_PLAUSIBLE, _RARE = 14, 20  # bits for a character


def to_utf8(content: bytes, chosen: str | None, notes: list[str]) -> tuple[bytes, str]:
    """The text, and the name of the encoding that it was in."""
    encoding = chosen or _marked_encoding(content) or "utf-8"
    if not chosen and encoding.endswith(("-le", "-be")):  # zeros may also be binary numbers
        sample = content[:_SAMPLE_BYTES].decode(encoding, "replace").replace("\ufffd", "\1")
        _require_table_text(sample.encode())
    if encoding != "utf-8":
        content = _recode(content, encoding)
    _require_table_text(content[:_SAMPLE_BYTES].removeprefix(codecs.BOM_UTF8))
    if not _is_utf8(content):
        encoding = chosen or encoding_of(content, notes)
        if chosen or encoding != "utf-8":
            content = _recode(content, encoding)
        else:
            content = _ESCAPED_BYTE.sub(
                lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"),
                content.decode(errors="surrogateescape"),
            ).encode()
            notes.append("The file is UTF-8 but for some bytes, which were read as cp1252.")
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a").replace(b"\0", b"")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, encoding


def encoding_of(content: bytes, notes: list[str]) -> str:
    """UTF-8 if most of the text is that, and otherwise the likeliest code page."""
    sample = _foreign_cells(content)
    as_utf8 = sample.decode(errors="surrogateescape")
    if len(re.findall(r"[^\0-\x7f]", as_utf8)) >= 2 * len(_ESCAPED_BYTE.findall(as_utf8)):
        return "utf-8"
    best, *others = _code_pages(sample)
    word = sample.split(b"\n")[0]
    shown = {page: word.decode(page, "replace").strip()[:40] for page in (best, *others)}
    rivals = [f": in {p} it is {shown[p]!r}" for p in others if shown[p] != shown[best]]
    notes.append(
        f"The file is not UTF-8 and names no encoding; {best} fits it best. "
        f"If {shown[best]!r} looks wrong, choose another encoding{''.join(rivals[:1])}."
    )
    return best


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line:,} is not valid {encoding}: choose another encoding, or save the file "
            "again as UTF-8."
        ) from error


def _require_table_text(sample: bytes) -> None:
    if _MARKUP.match(sample):
        raise InputError(f"The file is a web page or XML: {SAVE_AS}")
    sample = sample.rstrip(b"\0")  # some programs fill the last block up
    if len(_CONTROL.findall(sample)) > max(len(sample) / 100, 1):
        raise InputError(f"The file is not a table in any format that can be read: {SAVE_AS}")


def _foreign_cells(content: bytes) -> bytes:
    """The cells that are not ASCII, a line each: digits would drown them for the detector."""
    cells: dict[bytes, None] = {}
    position = size = 0
    high = re.compile(rb"[\x80-\xff][^\n\r,;\t]*")
    for _ in range(2_000):
        if size > _SAMPLE_BYTES or not (found := high.search(content, position)):
            break
        before = content[max(position, found.start() - 40) : found.start()]
        cells[re.split(rb"[\n\r,;\t]", before)[-1] + found[0]] = None
        position, size = found.end(), size + len(found[0])
    return b"\n".join(cells)


def _code_pages(sample: bytes) -> list[str]:
    """Those that fit, the likeliest first."""
    western = sample.decode("cp1252", "replace")
    odd = len(_NOT_WESTERN.findall(western)) + len(re.findall(r"(?m)^[À-ÿ]{2,3}$", western))
    if "\ufffd" not in western and odd <= sample.count(b"\n") / 20:
        return ["cp1252"]
    bits = {page: _surprise(sample.decode(page, "replace")[:5_000], page) for page in _EVERYDAY}
    eastern = sorted((page for page in bits if bits[page] < _RARE), key=bits.__getitem__)
    pages = [name.replace("-", "_") for name in ENCODINGS if name not in bits and name[0] != "u"]
    ranked = charset_normalizer.from_bytes(sample, cp_isolation=pages, threshold=0.5)
    others = [m.encoding.replace("_", "-") for m in sorted(ranked, key=lambda m: _oddities(str(m)))]
    is_eastern = eastern and bits[eastern[0]] < _PLAUSIBLE
    return [*eastern, *others] if is_eastern else [*others, *eastern] or ["latin-1"]


def _surprise(text: str, page: str) -> float:
    """About how many bits a character of ``text`` takes in the language of its code page."""
    sorted_in, first, last = _EVERYDAY[page]

    def bits(char: str) -> float:
        if "가" <= char <= "힣" and first <= char.encode(sorted_in, "ignore") <= last:
            return 15 if _RARE_HANGUL.search(unicodedata.normalize("NFD", char)) else 10
        if "ぁ" <= char <= "ー" and sorted_in == "euc-jp":
            return 8
        is_mark = "\u3000" <= char <= "〕" or "！" <= char <= "～" or char in "℃㎡"
        return 12 if is_mark or first <= char.encode(sorted_in, "ignore") <= last else _RARE

    chars = re.findall(r"[^\0-\x7f]", text)
    if not chars or chars.count("\ufffd") > len(chars) / 100:
        return np.inf
    inside_words = len(re.findall(r"[a-z][^\0-\x7f]|[^\0-\x7f][a-z]", text))
    return (sum(map(bits, chars)) + 4 * inside_words) / len(chars)


def _oddities(text: str) -> int:
    """What the detector overlooks in a short text, such as symbols and capitals inside words."""
    return sum(
        letter.isalpha()
        and not char.isascii()
        and ((letter.islower() and char.isupper()) or unicodedata.category(char)[0] in "SNC")
        for letter, char in pairwise(text)
    )
