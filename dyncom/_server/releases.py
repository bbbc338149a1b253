"""The Neo4j releases that the local server can run, and the jars pinned for each."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path

from dyncom._errors import ServerError

PINNED = Path(__file__).parent / "pinned"


@dataclass(frozen=True)
class Jar:
    """``coordinates`` are ``group:artifact:version``, with ``:classifier`` where there is one."""

    coordinates: str
    sha256: str
    size: int

    @property
    def parts(self) -> tuple[str, str, str, str]:
        group, artifact, version, classifier = [*self.coordinates.split(":"), ""][:4]
        return group, artifact, version, classifier

    @property
    def path(self) -> Path:
        """Its place in a Maven repository."""
        group, artifact, version, classifier = self.parts
        name = "-".join(filter(None, (artifact, version, classifier)))
        return Path(*group.split("."), artifact, version, f"{name}.jar")

    def matches(self, file: Path) -> bool:
        return file.is_file() and file.stat().st_size == self.size and sha256(file) == self.sha256


@dataclass(frozen=True)
class Release:
    version: str
    main_class: str
    javas: tuple[int, ...]
    """The versions of Java that it supports."""
    settings: dict[str, str] = field(default_factory=dict)

    @property
    def jars(self) -> list[Jar]:
        return pinned(f"neo4j-{self.version}")


DEFAULT = "5.26.30"

# Unless it is zero, every stop idles for ten seconds.
_QUIET_PERIOD = "internal.dbms.bolt.netty_server_shutdown_quiet_period"

RELEASES = {
    release.version: release
    for release in (
        Release("5.26.30", "org.neo4j.server.CommunityEntryPoint", (17, 21), {_QUIET_PERIOD: "0"}),
        Release(
            "2026.08.1",
            "org.neo4j.server.Neo4jCommunity",
            (21, 25),
            {
                # Left on, these two announce the server to the local network.
                "dbms.fleet_manager.enabled": "false",
                "server.fleet_discovery.enabled": "false",
                "db.query.default_language": "CYPHER_25",
                f"{_QUIET_PERIOD}_duration": "0s",
            },
        ),
    )
}


def requested() -> Release | None:
    """The release named by DYNCOM_NEO4J_VERSION."""
    version = os.environ.get("DYNCOM_NEO4J_VERSION", "").strip()
    if version and version not in RELEASES:
        raise ServerError(f"DYNCOM_NEO4J_VERSION is {version!r}. Choose from: {', '.join(RELEASES)}.")
    return RELEASES.get(version)


def pinned(name: str) -> list[Jar]:
    lines = (PINNED / f"{name}.txt").read_text(encoding="ascii").splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return [Jar(coordinates, digest, int(size)) for coordinates, digest, size in rows]


def sha256(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
