"""The history of a git repository, as a table with a row to a commit and file."""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from dyncom._errors import InputError
from dyncom._read.content.files import BLOCK, CLUTTER
from dyncom._read.options import ReadOptions
from dyncom._read.table import CHUNK_ROWS, Chunk, Table

_DATA = re.compile(
    r"(?i).*\.(csv|tsv|txt|dat|edges|jsonl?|ndjson|parquet|xlsx|gml|graphml|gexf|net|comm|cmty|gz|bz2|xz|zip)"
)
# A repository's own settings could otherwise make git run programs.
_LOG = "log -z --name-only --no-renames --no-merges --no-ext-diff --no-textconv --no-show-signature --root"
_FORMAT = "--format=%x01%aN%x02%aE%x02%aI%x02%H%x02%s"
_HEADER = ["author", "email", "time", "commit", "subject", "file"]


@dataclass(frozen=True)
class Repository:
    name: str
    path: Path


def repository_at(given: str, options: ReadOptions) -> Repository | None:
    """A checkout with only data files at its top is a folder of data, unless ``--via file`` is given."""
    path = Path(given).expanduser()
    try:
        if (path / "HEAD").is_file() and (path / "objects").is_dir():
            return Repository(given, path)
        if not given or not (path / ".git").exists():
            return None
        files = [each.name for each in path.iterdir() if each.is_file() and not CLUTTER.fullmatch(each.name)]
    except OSError:
        return None
    data = files and all(map(_DATA.fullmatch, files))
    return None if data and "file" not in options.vias else Repository(given, path)


def history_table(repository: Repository) -> Table:
    table = Table(repository.name, list(_HEADER), iter(()), "change", remarks=["git history"])
    table.roles = {"source": "author", "via": "file", "time": "time"}

    def chunks() -> Iterator[Chunk]:
        rows, commit, done = [], [""] * 5, 0
        for field in _fields(repository):
            if field.startswith("\x01"):
                commit = field[1:].split("\x02", 4)
            elif field:
                rows.append([*commit, field])
            if len(rows) == CHUNK_ROWS:
                yield Chunk.of_rows(rows, len(_HEADER), range(done + 1, (done := done + len(rows)) + 1), [])
                rows = []
        yield Chunk.of_rows(rows, len(_HEADER), range(done + 1, done + len(rows) + 1), [])

    table.chunks = chunks()
    return table


def _fields(repository: Repository) -> Iterator[str]:
    command = ["git", "-C", str(repository.path), "-c", "core.fsmonitor=false", *_LOG.split(), _FORMAT]
    with tempfile.TemporaryFile() as errors:
        try:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors
            )
        except OSError:
            raise InputError(f"{repository.name} is a git repository. Install git to read it.") from None
        with process:
            assert process.stdout
            rest = b""
            while block := process.stdout.read(BLOCK):
                *fields, rest = (rest + block).split(b"\0")
                yield from (field.decode(errors="replace").removeprefix("\n") for field in fields)
        if process.returncode:
            errors.seek(0)
            said = errors.read(500).decode(errors="replace").strip()
            raise InputError(f"git cannot give the history of {repository.name}: {said}")
