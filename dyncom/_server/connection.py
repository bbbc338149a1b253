"""A server's address and login, and a driver that is known to reach it."""

import logging
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from dyncom._errors import ServerError

if TYPE_CHECKING:
    import neo4j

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
