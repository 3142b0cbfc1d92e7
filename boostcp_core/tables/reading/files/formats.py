"""Tells a file's format by its first bytes, and names those that cannot be read."""

import codecs
import io
import re
import zipfile

from boostcp_core.errors import InputError

HEAD_BYTES = 2**16
SAVE_AS = "save the table as CSV, xlsx or Parquet."
JSON_TRIMMINGS = re.compile(r"^[ \t]*(?://|```|#).*", re.MULTILINE)  # comments and code fences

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
    "R data (RDS or RData)": rb"RD[XAB][23]\n|[XB]\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n\d{6}\n",
    "a SAS catalogue of formats, with no rows": rb"\0{12}\xc2\xea\x81\x63",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\* \*\*COMP",
    "an SQLite database": rb"SQLite format 3\0",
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
_ARCHIVES = {
    "7-Zip": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "tar": rb".{257}ustar[\0 ]",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "LZ4": rb"\x04\x22\x4d\x18",
}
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
    for name, pattern in _UNREADABLE.items():
        if re.match(pattern, head, re.DOTALL):
            raise InputError(f"The file is {name}: {SAVE_AS}")
    for name, pattern in _ARCHIVES.items():
        if re.match(pattern, head, re.DOTALL):
            raise InputError(f"The file is a {name} archive: unpack it first, or use zip or gzip.")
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
    return "xlsx" if "xl/workbook.xml" in names else None
