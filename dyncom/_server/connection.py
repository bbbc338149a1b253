"""Which Neo4j to use, and a driver that is known to reach it."""

import logging
import os
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from dyncom._errors import ServerError

if TYPE_CHECKING:
    import neo4j

_SCHEMES = ("neo4j", "neo4j+s", "neo4j+ssc", "bolt", "bolt+s", "bolt+ssc")
_OLDEST = (5, 26)

# With no handler at all, Python prints the driver's log lines beside our own message.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Connection:
    """``database`` None is the user's home database. ``local`` marks the server that dyncom runs."""

    uri: str
    username: str
    password: str = field(repr=False)
    database: str | None = None
    local: bool = False


def resolve(
    uri: str | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> Connection:
    """The arguments, then the NEO4J_* variables; with no URI in either, the local server, started."""
    uri = uri or os.environ.get("NEO4J_URI", "").strip()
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


def open_driver(connection: Connection) -> "neo4j.Driver":
    """A driver that has logged in. The caller closes it."""
    import neo4j
    from neo4j.exceptions import DriverError, Neo4jError

    try:
        driver = neo4j.GraphDatabase.driver(
            connection.uri,
            auth=(connection.username, connection.password) if connection.password else None,
            notifications_min_severity="OFF",
            telemetry_disabled=True,
            connection_timeout=15,
            # Proxies drop idle connections, some after four minutes and without a word.
            max_connection_lifetime=180,
            liveness_check_timeout=1,
        )
        try:
            _check(driver, connection)
        except BaseException:
            driver.close()
            raise
    except (DriverError, Neo4jError, OSError, ValueError) as error:
        raise ServerError(_explain(error, connection)) from None
    return driver


def _check(driver: "neo4j.Driver", connection: Connection) -> None:
    version = re.match(r"Neo4j/(\d+)\.(\d+)", driver.get_server_info().agent)
    if version and (int(version[1]), int(version[2])) < _OLDEST:
        raise ServerError(
            f"The server at {connection.uri} is {version[0]}, and dyncom needs 5.26 or later. "
            "Upgrade it, or unset NEO4J_URI to use the local server."
        )
    if not connection.local:
        # Logging in shows neither a missing database nor a password that has to be changed.
        with driver.session(database=connection.database, default_access_mode="READ") as session:
            session.run("RETURN 1").consume()


def _explain(error: Exception, connection: Connection) -> str:
    code = getattr(error, "code", None) or ""
    server = f"Neo4j at {connection.uri}"
    if code.endswith("AuthenticationRateLimit"):
        return f"{server} has seen too many wrong passwords. Check the password, and try again in a moment."
    if code.endswith("CredentialsExpired"):
        return f"{server} wants the password of {connection.username!r} changed. Do so in Neo4j Browser."
    if code.endswith("Unauthorized"):
        if connection.local:
            return (
                f"The local {server} refused the saved password. If you changed it, write the new one "
                "into the password file that `dyncom db status` names."
            )
        if not connection.password:
            return f"{server} needs a password. Set NEO4J_PASSWORD."
        return (
            f"{server} refused the password of user {connection.username!r}. "
            "Check NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if code.endswith("DatabaseNotFound"):
        return f"{server} has no database {connection.database!r}. Correct NEO4J_DATABASE, or unset it."
    detail = _first_cause(error)
    if connection.local:
        return f"Cannot reach the local {server} ({detail}). Run `dyncom db stop`, then try again."
    return (
        f"Cannot reach {server} ({detail}). Check that it is running and that NEO4J_URI has the right host, "
        "Bolt port and scheme (neo4j+s:// for TLS), or unset NEO4J_URI to use the local server."
    )


def _first_cause(error: BaseException) -> str:
    """The driver wraps "connection refused" in several layers that say less."""
    while inner := (error.exceptions[0] if isinstance(error, BaseExceptionGroup) else error.__cause__):
        error = inner
    text = getattr(error, "strerror", None) or str(error)
    return text.strip().split("\n")[-1][:200]
