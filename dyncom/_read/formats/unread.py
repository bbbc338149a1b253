"""Formats that dyncom knows but does not read, each with its cure."""

import re

from dyncom._errors import InputError

_BY_FIRST_BYTES = {
    rb"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file. Save it as xlsx or CSV",
    rb"(?s).{257}ustar": "is a tar archive. Unpack it first",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "is packed in a way that dyncom does not read. Unpack it first",
    rb"version https://git-lfs": "is a Git LFS pointer, not the data. Run git lfs pull",
    rb"M\d+:\d+=\d": "is a timeline, which is a result. Give the .comm files that it refers to",
    rb"%%MatrixMarket": "is in Matrix Market format. Remove its lines down to the one with the sizes",
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": "is R data. Load it in R, and save the table with write.csv",
    rb"SQLite format 3\0": "is an SQLite database. Save the table as CSV, or read it with pandas.read_sql",
    rb"\xd4\xc3\xb2\xa1|\n\r\r\n.{4}M<": "is a packet capture. Run Zeek on it, and give its conn.log",
    rb"\x89HDF\r\n|MATLAB \d\.\d MAT": "is an HDF5 or MATLAB file. Save the table as CSV",
    rb"\x93NUMPY": "is a NumPy array. Load it, and give dyncom a DataFrame",
    rb"\x80[\x04\x05]\x95": "is a Python pickle. If you trust it, load it and give dyncom the object",
    rb"ARROW1\0": "is an Arrow or Feather file. Read it with pandas.read_feather, or save it as Parquet",
    rb"\$FL[23]@|<stata_dta>": "is an SPSS or Stata file. Read it with pandas, or save it as CSV",
    rb"!BDN": "is an Outlook mailbox. Convert it to mbox, for example with readpst",
    rb"%PDF-": "is a PDF document. Give the table as CSV",
}
_BY_TEXT = {
    r"FN .*\n+VR \d": "is a tagged Web of Science export. Choose the tab-delimited or Excel export",
    r"TY  - \w+": "is a bibliography in RIS. Export it as CSV instead",
    r"PMID- \d": "is a tagged PubMed export. Export it as CSV instead",
    r"(?:%.*\n|\s)*+@(?i:article|book|in\w+|misc|comment|string)\s*\{": "is in BibTeX. Export it as CSV",
    r"(?i:dl)[\s,]+(?i:nr?)\s*=\s*\d": "is in UCINET's DL format. Save it as an edge list",
    r'(?:strict\s+)?(?:di)?graph\s*(?:\w+|"[^"]*")?\s*\{': "is in Graphviz's DOT. Convert it with gv2gml",
}


def refuse_unread(name: str, head: bytes, start: str) -> None:
    """``start`` is the ``head`` as text."""
    causes = [cause for magic, cause in _BY_FIRST_BYTES.items() if re.match(magic, head)]
    for cause in causes + [cause for pattern, cause in _BY_TEXT.items() if re.match(pattern, start)]:
        raise InputError(f"{name} {cause}.")
