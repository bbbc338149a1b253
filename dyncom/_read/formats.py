"""Whatever the user hands over, as tables. A file's content decides its format, helped by its name."""

import codecs
import os
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dyncom._errors import InputError
from dyncom._read.communities import listed_table
from dyncom._read.decoding import marked_encoding, text_blocks, whole_text
from dyncom._read.delimited import DelimitedParser
from dyncom._read.files import File, file_of, files_at, natural
from dyncom._read.graphs import gml_table, networkx_table
from dyncom._read.names import is_header
from dyncom._read.options import ReadOptions
from dyncom._read.records import JsonLinesParser, document_table, is_json_lines
from dyncom._read.sheets import sheet_table
from dyncom._read.table import CHUNK_ROWS, Chunk, Table

_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file. Save it as xlsx or CSV",
    rb"(?s).{257}ustar": "is a tar archive. Unpack it first",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "is packed in a way that dyncom does not read. Unpack it first",
    rb"version https://git-lfs": "is a Git LFS pointer, not the data. Run git lfs pull",
    rb"(?i)\*(vertices|network)\b": "is in Pajek's format. Save it as GraphML or CSV",
    rb"M\d+:\d+=\d": "is a timeline, which is a result. Give the .comm files that it refers to",
    rb"%%MatrixMarket": "is in Matrix Market format. Remove its lines down to the one with the sizes",
}
_GML = re.compile(r"(?:\s|#.*\n|```.*\n|(?i:creator|version|comment)\b.*\n)*+graph\s*\[")


def items_of(data: Any, options: ReadOptions) -> list[Any]:
    """The files, DataFrames and graphs in ``data``, in order, each file once."""
    leave = {
        Path(path).resolve()
        for path in (options.actors, options.bad_rows)
        if isinstance(path, str | os.PathLike)
    }
    given = list(data) if isinstance(data, list | tuple | Iterator) and not hasattr(data, "read") else [data]
    if given and all(isinstance(path, str | os.PathLike) for path in given):
        given = in_order(list(dict.fromkeys(_tidy(os.fspath(path)) for path in given)))
    items: dict[Any, Any] = {}
    for at, item in enumerate(given):
        if isinstance(item, str | os.PathLike) or hasattr(type(item), "read"):
            for file in files_at(item, leave) if isinstance(item, str | os.PathLike) else file_of(item):
                items.setdefault((file.path.resolve(), file.member), file)
        elif isinstance(item, pd.DataFrame) or _is_graph(item):
            items[at] = item
        else:
            raise InputError(
                f"A {type(item).__name__} cannot be read. Give a path, a pandas DataFrame with the columns "
                "source, target and time, a NetworkX graph, or a list of these."
            )
    if not items:
        raise InputError("There is nothing to read: the list of inputs is empty.")
    return list(items.values())


def _tidy(path: str) -> str:
    return path[2:] if path.startswith("./") and path[2:3] not in ("", "-", "/", "~") else path


def in_order(paths: list[str]) -> list[str]:
    """Natural order for paths that a shell has listed or that differ only in numbers; else the user's own."""
    plain_order = paths in (sorted(paths), sorted(paths, key=str.casefold))
    numbered = len({re.sub(r"[0-9]+", "0", path) for path in paths}) == 1
    return sorted(paths, key=natural) if plain_order or numbered else paths


def _is_graph(item: Any) -> bool:
    return "networkx" in sys.modules and isinstance(item, sys.modules["networkx"].Graph)


def name_of(item: Any, position: int, count: int) -> str:
    if isinstance(item, File):
        return item.name
    kind = "DataFrame" if isinstance(item, pd.DataFrame) else "graph"
    return f"the {kind}" if count == 1 else f"{kind} {position + 1}"


def table_of(item: Any, name: str, options: ReadOptions, quiet: bool = False) -> Table:
    """Its header is known once its first chunk has been taken."""
    if isinstance(item, pd.DataFrame):
        return frames_table(name, [item])
    return _file_table(item, options, quiet) if isinstance(item, File) else networkx_table(name, item)


def frames_table(name: str, frames: Iterable[pd.DataFrame]) -> Table:
    table = Table(name, None, iter(()), "row", own_ids=True)

    def chunks() -> Iterator[Chunk]:
        done = 0
        for frame in frames:
            if any(
                level is not None and level not in frame.columns for level in frame.index.names
            ) or isinstance(frame.index, pd.DatetimeIndex):
                index = frame.index.to_frame(index=False)
                index = index.rename(columns={0: "datetime"}).drop(
                    columns=list(frame.columns), errors="ignore"
                )
                frame = pd.concat([frame.reset_index(drop=True), index], axis=1)
            if list(frame.columns) != list(range(frame.shape[1])):
                table.header = [str(column) for column in frame.columns]
            for at in range(0, len(frame), CHUNK_ROWS):
                part = frame.iloc[at : at + CHUNK_ROWS]
                yield Chunk.of_values(
                    [part.iloc[:, i] for i in range(part.shape[1])], np.arange(len(part)) + done + 1
                )
                done += len(part)

    table.chunks = chunks()
    return table


def _parquet_table(file: File) -> Table:
    from pyarrow import parquet

    table = Table(file.name, None, iter(()), "row")

    def chunks() -> Iterator[Chunk]:
        done = 0
        try:
            with file.seekable() as stream:
                for batch in parquet.ParquetFile(stream).iter_batches(CHUNK_ROWS):
                    table.header = batch.schema.names
                    yield Chunk.of_values(batch.columns, np.arange(len(batch)) + done + 1)
                    done += len(batch)
        except pa.ArrowException as error:
            raise InputError(f"{file.name} cannot be read as Parquet ({error}). Fetch it again.") from None

    table.chunks = chunks()
    return table


def _file_table(file: File, options: ReadOptions, quiet: bool) -> Table:
    head = file.head()
    if head.startswith(b"PAR1"):
        return _parquet_table(file)
    if head.startswith(b"PK\x03\x04"):
        return sheet_table(file, options)
    for magic, reason in _UNREAD.items():
        if re.match(magic, head):
            raise InputError(f"{file.name} {reason}.")
    start = head.decode(marked_encoding(head) or "utf-8", "replace").lstrip("\ufeff")
    start = re.sub(r"\A\s*(```.*\n)?", "", start.replace("\r", "\n"))
    if re.match(r"<(\?xml|!--|!doctype|html|gexf|graphml)", start, re.IGNORECASE):
        from dyncom._read.xml_graphs import xml_table

        return xml_table(file.name, whole_text(file, options.encoding or _declared(start), quiet), options)
    if _GML.match(start) or (start and file.suffixes[-1:] == [".gml"]):
        return gml_table(file.name, whole_text(file, options.encoding, quiet))
    if (
        looks_like_json(start)
        and not is_json_lines(start)
        and (start[0] == "[" or not {".jsonl", ".ndjson"} & set(file.suffixes))
    ):
        text = whole_text(file, options.encoding, quiet)
        if not is_json_lines(text):
            return document_table(file.name, text)
    blocks = text_blocks(file, options.encoding, quiet=quiet)
    listed = options.communities is not False and {".comm", ".cmty"} & set(file.suffixes)
    if listed:
        return listed_table(file.name, blocks, options)
    first = next(blocks, b"")
    parser = line_parser(file.name, first, options)
    if (
        options.communities
        and isinstance(parser, DelimitedParser)
        and not _is_membership_table(parser.table, options)
    ):
        return listed_table(file.name, chain([first], blocks), options)

    def chunks() -> Iterator[Chunk]:
        yield from map(parser.feed, chain([first], blocks))
        yield parser.feed(b"", final=True)

    parser.table.chunks = chunks()
    return parser.table


def _is_membership_table(table: Table, options: ReadOptions) -> bool:
    named = table.header is not None and (is_header(table.header) or options.header)
    return bool(named or options.source is not None or options.target is not None)


def _declared(start: str) -> str | None:
    """The code page that an XML file declares. Files that were saved again often still claim Unicode."""
    match = re.match(r"<\?xml[^>]*encoding=[\"']([\w.-]+)", start)
    try:
        name = codecs.lookup(match[1]).name if match else "utf-8"
    except LookupError:
        return None
    return None if name.startswith("utf") else name


def looks_like_json(start: str) -> bool:
    return bool(re.match(r'\s*(?:(?:```|//|#).*\s*)*+(?:\{\s*["}]|\[\s*[\[{"]|\[\s*-?[\d.]+\s*,)', start))


def line_parser(name: str, first: bytes, options: ReadOptions) -> DelimitedParser | JsonLinesParser:
    if looks_like_json(first[:4096].decode(errors="replace")):
        return JsonLinesParser(name)
    return DelimitedParser(name, first, options)
