"""The stored format: its version, constraints and indexes."""

import re
from pathlib import Path

from dyncom._errors import ParameterError, StoreError
from dyncom._store.link import Link

FORMAT = 2
"""Format 2 only adds properties and an index to format 1, so nothing is rewritten. It is marked at the first
write, since a release that knows only format 1 would leave the verdicts on events stale."""

_PACKAGE = Path(__file__).parents[1]
CYPHER = _PACKAGE / "_cypher" if (_PACKAGE / "_cypher").is_dir() else _PACKAGE.parent / "cypher"
"""Inside the package in a wheel, and beside it in a checkout."""

_LONGEST_NAME = 200


def check_format(link: Link) -> int:
    """Refuse a store that a later release wrote. Gives the format, or 0 if dyncom never wrote here."""
    found = link.read("MATCH (s:DyncomStore) RETURN s.format AS format")
    if found and found[0]["format"] > FORMAT:
        raise StoreError(
            f"This database holds dyncom's format {found[0]['format']}, and this release reads up to format "
            f"{FORMAT}. Upgrade dyncom; nothing was changed."
        )
    return found[0]["format"] if found else 0


def schema_statements() -> list[str]:
    text = re.sub(r"//.*", "", (CYPHER / "schema.cypher").read_text(encoding="utf-8"))
    return [statement.strip() for statement in text.split(";") if statement.strip()]


def prepare(link: Link) -> None:
    """Create whatever is missing of the schema, and mark the format."""
    with link.session(write=True) as session:
        # A constraint's index has the constraint's name.
        states = {index["name"]: index["state"] for index in session.run("SHOW INDEXES YIELD name, state")}
    waiting = {name: s for s in schema_statements() if states.get(name := s.split()[2]) != "ONLINE"}
    missing = [statement for name, statement in waiting.items() if name not in states]
    try:
        with link.session(write=True) as session:
            if missing:
                session.execute_write(lambda transaction: [transaction.run(s).consume() for s in missing])
    except StoreError as error:
        # Another process created them between the look and the write.
        if "AlreadyExists" not in str(getattr(error.__cause__, "code", "")):
            raise
    if waiting:
        link.write("CALL db.awaitIndexes(86400)")
    if check_format(link) < FORMAT:
        link.write("MERGE (s:DyncomStore {id: 'dyncom'}) SET s.format = $format", format=FORMAT)


def check_name(name: str, what: str) -> None:
    if not isinstance(name, str) or not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
        raise ParameterError(
            f"A {what}'s name is 1 to {_LONGEST_NAME} printable characters, not {name!r:.60}."
        )
