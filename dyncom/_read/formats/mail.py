"""A mailbox in the mbox format, as a table with a row to a message."""

import mailbox
import re
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import UTC
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from email.message import Message
from email.parser import BytesHeaderParser
from email.utils import getaddresses, parsedate_to_datetime
from itertools import islice
from pathlib import Path
from typing import Any

from dyncom._read.content.files import File
from dyncom._read.table import CHUNK_ROWS, Chunk, Table

BEGINNING = re.compile(r"From \S+ .*\d\d:\d\d.*\n+[!-9;-~]+:")
_RECIPIENTS = ["To", "Cc", "Bcc"]


def mail_table(file: File) -> Table:
    table = Table(file.name, ["From", *_RECIPIENTS, "Date", "Subject"], iter(()), "message")
    table.roles = {"source": "From", "group": _RECIPIENTS, "time": "Date"}
    table.remarks.append("mbox")

    def chunks() -> Iterator[Chunk]:
        with tempfile.TemporaryDirectory() as folder:
            path = file.path
            if not file.is_plain:
                with (path := Path(folder, "mbox")).open("wb") as copy:
                    copy.writelines(file.blocks())
            with closing(mailbox.mbox(path, _headers, create=False)) as box:
                rows, done = map(_row, box), 0
                while some := list(islice(rows, CHUNK_ROWS // 10)):
                    columns = [list(column) for column in zip(*some, strict=True)]
                    yield Chunk.of_values(columns, range(done + 1, (done := done + len(some)) + 1))

    table.chunks = chunks()
    return table


def _headers(file: Any) -> Any:
    return BytesHeaderParser().parse(file)


def _row(message: Message) -> list[Any]:
    """Addresses are in lower case, and without the names beside them."""
    sender, *recipients = (
        [address.lower() for _, address in getaddresses(list(map(str, message.get_all(name, [])))) if address]
        for name in ("From", *_RECIPIENTS)
    )
    date, subject = str(message.get("Date", "")), str(message.get("Subject", ""))
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(date)
        date = moment.replace(tzinfo=moment.tzinfo or UTC).isoformat()
    with suppress(ValueError, LookupError, HeaderParseError):
        subject = str(make_header(decode_header(subject)))
    return [sender[0] if sender else "", *recipients, date, subject]
