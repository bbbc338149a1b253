"""A file with a community to a line, as a table with a row to a member."""

import re
from collections.abc import Iterable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from dyncom._read.content.decoding import NOT_DECODED, UNDECODED
from dyncom._read.formats.splitting import COMMENT
from dyncom._read.options import ReadOptions
from dyncom._read.table import BadRow, Chunk, Table, blank


def listed_table(name: str, blocks: Iterable[bytes], options: ReadOptions) -> Table:
    """A community to a line, known by the number of its line."""

    def chunks() -> Iterator[Chunk]:
        first = 1
        for block in blocks:
            lines = block.decode(errors="surrogateescape").split("\n")[:-1]
            broken = [
                BadRow(first + i, NOT_DECODED, line)
                for i, line in enumerate(lines)
                if not line.isascii() and UNDECODED.search(line)
            ]
            unread = {row.line - first for row in broken}
            kept = ["" if i in unread or re.match(COMMENT, line) else line for i, line in enumerate(lines)]
            cells = pa.array(kept, pa.string())
            separator = options.delimiter or (
                "," if b"," in block and all("," in line or len(line.split()) < 2 for line in kept) else " "
            )
            lists = (
                pc.ascii_split_whitespace(cells) if separator == " " else pc.split_pattern(cells, separator)
            )
            actors, numbers = (
                pc.utf8_trim_whitespace(lists.flatten()),
                lists.value_parent_indices().to_numpy() + first,
            )
            filled = ~blank(actors)
            yield Chunk([actors.filter(filled), pa.array(numbers[filled])], numbers[filled], broken)
            first += len(lines)

    return Table(name, ["actor", "community"], chunks(), separator=" ", numbered=True)
