"""Tells a file's format by its first bytes, and names those that cannot be read."""

import codecs
import io
import re
import zipfile

from boostcp_core.errors import InputError

HEAD_BYTES = 2**16
SAVE_AS = "save the table as CSV, xlsx or Parquet."
JSON_TRIMMINGS = re.compile(r"^[ \t]*(?://|```|#).*", re.MULTILINE)  # comments and code fences
WORKBOOK_PART = re.compile(r"((?:\w+/)?)workbook\d*\.xml")  # mostly in xl/

_BINARY = {
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "parquet": rb"PAR1[^\t-\r -~]",  # a text file may well start with a column named PAR1
    "xls": rb"\xd0\xcf\x11\xe0",
    "feather": rb"ARROW1\0\0|FEA1\0|\xff\xff\xff\xff..\0\0",
    "dta": rb"<stata_dta>|[\x68\x69\x6c\x6e-\x73][\x01\x02]\x01[\0\x01]",
    "sav": rb"\$FL[23]@\(#\)",
    "por": rb".{200,600}S\s*P\s*S\s*S\s*P\s*O\s*R\s*T\s*A",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB(?:RARY|V8)",
}
_TEXT = {
    "json": re.compile(
        r'\s*(?:\[\s*(?:\{\s*["}]|\[[^\]]*\]\s*[,\]]\s*(?:\[|$))|\{\s*"(?:[^"\\\n]|\\.)*"\s*:)'
    ),
    "arff": re.compile(r"(?:\s*+%.*+)*+\s*+@relation\s", re.IGNORECASE),
}
_UNREADABLE = {
    "a PDF": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0\0\0\0",
    "sound or video": rb"RIFF....(?:WAVE|AVI )|ID3[\x02-\x04]|OggS\0|fLaC\0|\0...ftyp",
    "a SAS catalogue of formats, with no rows": rb"\0{12}\xc2\xea\x81\x63",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\* \*\*COMP",
    "a DuckDB database": rb".{8}DUCK.\0\0\0",
    "an Access database": rb"\0\x01\0\0Standard (?:Jet|ACE)",
    "a dBase table": rb"[\x03\x30\x31\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f]...\0....\0\0",
    "MATLAB data": rb"MATLAB \d\.\d MAT-file",
    "HDF5 or NetCDF": rb"\x89HDF\r\n|CDF[\x01\x02\x05]",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x04\x05]\x95|\x80[\x02\x03][c}\](X]",
    "Avro": rb"Obj\x01",
    "ORC": rb"ORC[^\t-\r -~]",
    "rich text": rb"\{\\rtf",
    "a program": rb"\x7fELF|MZ.\0|\xcf\xfa\xed\xfe",
}
_UNPACK = "unpack it first, or use zip or gzip."
_WITH_ADVICE = {
    "R data (RDS or RData): in R, load it with readRDS or load, and export the table with "
    'write.csv(table, "table.csv", row.names = FALSE).': (
        rb"RD[XAB][23]\n|[XB]\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n\d{6}\n"
    ),
    "an SQLite database: export one table, as with "
    'sqlite3 -header -csv FILE "SELECT * FROM name" > table.csv.': rb"SQLite format 3\0",
    "an SQL dump: load it into its database, and export one table from there as CSV.": (
        rb"PGDMP[\0-\x08]|(?i:(?:\xef\xbb\xbf)?\s*(?=--|/\*|# |(?:set|use|begin|start|pragma|drop"
        rb"|create|insert)\b[^,])(?:.*\n)??(?:create table|insert into) [^,;]{1,200}(?:\(|values))"
    ),
    f"a 7-Zip archive: {_UNPACK}": rb"7z\xbc\xaf",
    f"a RAR archive: {_UNPACK}": rb"Rar!\x1a",
    f"a tar archive: {_UNPACK}": rb".{257}ustar[\0 ]",
    f"a Zstandard archive: {_UNPACK}": rb"\x28\xb5\x2f\xfd",
    f"an LZ4 archive: {_UNPACK}": rb"\x04\x22\x4d\x18",
}
_REFUSALS = {f"{name}: {SAVE_AS}": start for name, start in _UNREADABLE.items()} | _WITH_ADVICE
_DOCUMENTS = {
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "a Numbers or Pages document",
}


def format_of(head: bytes) -> str:
    """One of the keys above, or ``"text"``; refuses a format that is known and not read."""
    for name, pattern in _BINARY.items():
        if re.match(pattern, head, re.DOTALL):
            return name
    for refusal, pattern in _REFUSALS.items():
        if re.match(pattern, head, re.DOTALL):
            raise InputError(f"The file is {refusal}")
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if is_wide else "utf-8-sig", "replace").replace("\r", "\n")
    text = JSON_TRIMMINGS.sub("", text)
    return next((name for name, start in _TEXT.items() if start.match(text)), "text")


def workbook_format(content: bytes) -> str | None:
    """``None`` for a zip that is no document."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = set(archive.namelist())
    for member, name in _DOCUMENTS.items():
        if member in names:
            raise InputError(f"The file is {name}: {SAVE_AS}")
    if {"mimetype", "content.xml"} <= names:
        with archive.open("mimetype") as stream:
            if b"spreadsheet" in stream.read(100):
                return "ods"
        raise InputError(f"The file is an OpenDocument text or drawing: {SAVE_AS}")
    is_package = "xl/workbook.xml" in names or "_rels/.rels" in names
    return "xlsx" if is_package and any(map(WORKBOOK_PART.fullmatch, names)) else None
