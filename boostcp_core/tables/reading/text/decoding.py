"""From text in any encoding to UTF-8 with plain line ends."""

import codecs
import re
import unicodedata
from itertools import pairwise

import charset_normalizer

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
# What Chinese looks like when read as Korean.
_HANJA_BY_HANGUL = re.compile("[가-힣][一-鿿]|[一-鿿][가-힣]")


def to_utf8(content: bytes, chosen: str | None, notes: list[str]) -> tuple[bytes, str]:
    """The text, and the name of the encoding that it was in."""
    encoding = chosen or _marked_encoding(content) or "utf-8"
    if not chosen and encoding.endswith(("-le", "-be")):  # zeros may also be binary numbers
        sample = content[:_SAMPLE_BYTES].decode(encoding, "replace").replace("\ufffd", "\1")
        _require_table_text(sample.encode())
    if encoding != "utf-8":
        content = _recode(content, encoding)
    _require_table_text(content[:_SAMPLE_BYTES].removeprefix(codecs.BOM_UTF8))
    if not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            if chosen:
                _recode(content, chosen)
            content, encoding = _from_legacy(content, notes)
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a").replace(b"\0", b"")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, encoding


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


def _from_legacy(content: bytes, notes: list[str]) -> tuple[bytes, str]:
    sample = _foreign_cells(content)
    as_utf8 = sample.decode(errors="surrogateescape")
    broken = len(_ESCAPED_BYTE.findall(as_utf8))
    if len(re.findall(r"[^\0-\x7f]", as_utf8)) >= 2 * broken:
        text = _ESCAPED_BYTE.sub(
            lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"),
            content.decode(errors="surrogateescape"),
        )
        notes.append("The file is UTF-8 but for some bytes, which were read as cp1252.")
        return text.encode(), "utf-8"
    encoding = _code_page(sample)
    example = sample.split(b"\n")[0].decode(encoding, "replace").strip()[:40]
    notes.append(
        f"The file is not UTF-8 and names no encoding; {encoding} fits it best. "
        f"If {example!r} looks wrong, choose another encoding."
    )
    return _recode(content, encoding), encoding


def _foreign_cells(content: bytes) -> bytes:
    """The cells that are not ASCII, a line each: digits would drown them for the detector."""
    cells: dict[bytes, None] = {}
    position = 0
    high = re.compile(rb"[\x80-\xff][^\n\r,;\t]{0,200}")
    for _ in range(2_000):
        if not (found := high.search(content, position)):
            break
        before = content[max(position, found.start() - 40) : found.start()]
        cells[re.split(rb"[\n\r,;\t]", before)[-1] + found[0]] = None
        position = found.end()
    return b"\n".join(cells)


def _code_page(sample: bytes) -> str:
    western = sample.decode("cp1252", "replace")
    odd = len(_NOT_WESTERN.findall(western)) + len(re.findall(r"(?m)^[À-ÿ]{2,3}$", western))
    if "\ufffd" not in western and odd <= sample.count(b"\n") / 20:
        return "cp1252"
    pages = [name.replace("-", "_") for name in ENCODINGS if not name.startswith("utf")]
    ranked = charset_normalizer.from_bytes(sample, cp_isolation=pages, threshold=0.5)
    best = min(ranked, key=lambda match: _oddities(str(match)), default=None)
    return best.encoding.replace("_", "-") if best else "latin-1"


def _oddities(text: str) -> int:
    """What the detector overlooks in a short text, such as symbols and capitals inside words."""
    return len(_HANJA_BY_HANGUL.findall(text)) + sum(
        letter.isalpha()
        and not char.isascii()
        and ((letter.islower() and char.isupper()) or unicodedata.category(char)[0] in "SNC")
        for letter, char in pairwise(text)
    )
