"""Which Neo4j to use: the one that the user names, or else dyncom's own."""

import os
import re
from urllib.parse import unquote, urlsplit

from dyncom._errors import ServerError
from dyncom._server.connection import Connection

_SCHEMES = ("neo4j", "neo4j+s", "neo4j+ssc", "bolt", "bolt+s", "bolt+ssc")


def remote_uri() -> str:
    """The server that the environment names, or empty text."""
    return os.environ.get("NEO4J_URI", "").strip()


def resolve(
    uri: str | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> Connection:
    """The arguments, then the NEO4J_* variables; with no URI in either, the local server, started."""
    uri = uri or remote_uri()
    if not uri:
        if username or password or database:
            raise ServerError(
                "A username, password or database was given without a URI. Pass uri= or set NEO4J_URI, "
                "or leave them all out to use the local server."
            )
        from dyncom._server.local import LocalServer

        return LocalServer().start()
    uri, uri_username, uri_password = split_uri(uri)
    return Connection(
        uri,
        username or uri_username or os.environ.get("NEO4J_USERNAME") or "neo4j",
        password or uri_password or os.environ.get("NEO4J_PASSWORD", ""),
        database or os.environ.get("NEO4J_DATABASE") or None,
    )


def split_uri(text: str) -> tuple[str, str, str]:
    """The URI without its ``user:password@``, the user and the password."""
    scheme, _, rest = text.partition("://")
    login, _, address = rest.rpartition("@")
    uri = f"{scheme.lower()}://{address}"
    try:
        parts = urlsplit(uri)
        valid = scheme.lower() in _SCHEMES and parts.hostname and parts.port != 0
        valid = valid and parts.path in ("", "/") and not re.search(r"(?i)[\s;#]|[?&](pass|pwd)", address)
    except ValueError:
        valid = False
    if not valid:
        # Not quoted: there is no telling which part of a malformed URI is a password.
        raise ServerError(
            "The Neo4j URI (NEO4J_URI) is not valid. Write it as neo4j://HOST:7687, with one of the schemes "
            f"{', '.join(_SCHEMES)}. The login goes in NEO4J_USERNAME and NEO4J_PASSWORD, "
            "and the database in NEO4J_DATABASE."
        )
    username, _, password = login.partition(":")
    return uri, unquote(username), unquote(password)
