"""The way to the server: sessions, retries, and errors in the user's terms."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from dyncom._errors import ServerError, StoreError
from dyncom._server.connection import Connection, open_driver, resolve

Row = dict[str, Any]


class Link:
    def __init__(self, connection: Connection) -> None:
        self._open(connection)

    def _open(self, connection: Connection) -> None:
        self.connection = connection
        self.driver = open_driver(connection)
        # On a cluster, bookmarks make every read see what this process has written, whichever member answers.
        self._bookmarks = self.driver.execute_query_bookmark_manager
        self._closed = False

    @contextmanager
    def session(self, write: bool = False) -> Iterator[neo4j.Session]:
        """After `close` each session has a driver of its own, so that a History can still fetch edges."""
        driver = open_driver(self.connection) if self._closed else self.driver
        try:
            with driver.session(
                database=self.connection.database,
                bookmark_manager=self._bookmarks,
                default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
                # A cluster may be electing a leader; a local server that is gone stays gone.
                max_transaction_retry_time=5 if self.connection.local else 30,
            ) as session:
                yield session
        except Neo4jError as error:
            raise StoreError(f"Neo4j refused: {error.message}") from error
        except DriverError as error:
            raise ServerError(
                "The connection to Neo4j was lost. Nothing half done is kept: "
                "run the same command again when the server is back."
            ) from error
        finally:
            if driver is not self.driver:
                driver.close()

    def read(self, statement: str, /, **parameters: Any) -> list[Row]:
        with self.session() as session:
            return session.execute_read(rows, statement, parameters)

    def write(self, statement: str, /, **parameters: Any) -> list[Row]:
        """For statements that may safely run twice. Others go through a `Writer`."""
        with self.session(write=True) as session:
            return session.execute_write(rows, statement, parameters)

    def reopen(self) -> None:
        """After the local server has restarted, perhaps on another port and with another store."""
        self.driver.close()
        self._open(resolve())

    def close(self) -> None:
        self._closed = True
        self.driver.close()


def rows(transaction: neo4j.ManagedTransaction, statement: str, parameters: Row) -> list[Row]:
    # Record.data() would walk every element of the long lists that columns come in.
    return [dict(record.items()) for record in transaction.run(statement, parameters)]
