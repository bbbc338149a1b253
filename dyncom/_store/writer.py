"""One writer at a time for a dataset or run, whose transactions each take effect exactly once."""

import gc
import os
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import neo4j
from neo4j.exceptions import ClientError, DriverError, IncompleteCommit, Neo4jError

from dyncom._errors import BusyError, ParameterError
from dyncom._notes import note
from dyncom._store.link import Link, Row, rows

Statement = tuple[str, Row]

BATCH = 25_000
"""Relationships to a transaction: enough to reach the server's rate, few enough for a small heap."""

_LOCK = "CREATE (:DyncomLock {name: $name})"
# The SET takes the node's write lock, so the answer comes after any earlier transaction has ended.
_FENCE = """
MATCH (w:DyncomWriter {name: $name}) SET w.name = w.name
WITH w, w.serial AS done WHERE w.token = $token
SET w.serial = CASE WHEN done < $serial THEN $serial ELSE done END
RETURN done"""


class Writer:
    """Numbers its transactions, and records the number in each, so that a repeat is recognised and skipped.

    Each also checks the writer's token: one that lost its lock, say to a server restart, writes no more.
    """

    def __init__(self, link: Link, name: str) -> None:
        self.link, self.name, self.token = link, name, uuid.uuid4().hex
        self._serial = 0
        self._thread = ThreadPoolExecutor(1)
        self._sent: deque[Future[list[Row]]] = deque()
        self._failed = False

    def send(self, *statements: Statement, ahead: int = 2) -> None:
        """Queue one transaction, so that the caller computes while the server writes."""
        self._serial += 1
        self._sent.append(self._thread.submit(self._commit, self._serial, statements))
        while self._sent and (len(self._sent) > ahead or self._sent[0].done()):
            self._sent.popleft().result()

    def flush(self) -> None:
        while self._sent:
            self._sent.popleft().result()

    def repeatable(self, statement: str, /, **parameters: Any) -> list[Row]:
        """Run a statement that may safely run twice, after all that was sent, and give its rows."""
        self.flush()
        return self._commit(None, [(statement, parameters)])

    def stop(self) -> None:
        self._failed = True
        self._thread.shutdown(cancel_futures=True)

    def _commit(self, serial: int | None, statements: Sequence[Statement]) -> list[Row]:
        def work(transaction: neo4j.ManagedTransaction) -> list[Row]:
            fence = rows(transaction, _FENCE, {"name": self.name, "token": self.token, "serial": serial or 0})
            if not fence:
                raise BusyError(f"Another process has taken over the {self.name}. Try again when it is done.")
            result: list[Row] = []
            if serial is None or fence[0]["done"] < serial:
                for statement, parameters in statements:
                    result = rows(transaction, statement, parameters)
            return result

        # What is queued behind a failed transaction must not be written: it would publish a gap.
        if self._failed:
            return []
        try:
            with self.link.session(write=True) as session:
                for _ in range(3):
                    with suppress(IncompleteCommit):
                        return session.execute_write(work)
                return session.execute_write(work)
        except BaseException:
            self._failed = True
            raise
        finally:
            # The driver leaves the parameters in a reference cycle. A batch is few objects but many bytes, so
            # the collector would let hundreds pile up.
            gc.collect(1)


@contextmanager
def writing(link: Link, kind: str, name: str, wait: bool = True) -> Iterator[tuple[Writer, bool]]:
    """Hold the lock of a dataset or run. Gives a writer, and whether the last one left work unfinished.

    The lock is an open transaction, which the server ends when its process dies. The DyncomWriter node
    stays until the work is whole, and so tells later commands that there is something to clear away.
    """
    name = f"{kind} {name}"
    _await_holder(link, name, wait)
    with link.session(write=True) as session:
        # A timeout of 0 lifts the server's own limit on a transaction's length.
        lock = session.begin_transaction(metadata={"dyncom_lock": name}, timeout=0)
        writer = Writer(link, name)
        try:
            lock.run(_LOCK, name=name).consume()
            (claim,) = link.write(
                """MERGE (w:DyncomWriter {name: $name}) ON CREATE SET w.first = $token
                SET w.token = $token, w.serial = 0 RETURN w.first <> $token AS unfinished""",
                name=name,
                token=writer.token,
            )
            yield writer, claim["unfinished"]
            writer.flush()
            link.write(
                "MATCH (w:DyncomWriter {name: $name, token: $token}) DELETE w", name=name, token=writer.token
            )
        finally:
            writer.stop()
        with suppress(DriverError, Neo4jError):
            lock.rollback()


def _await_holder(link: Link, name: str, wait: bool) -> None:
    try:
        patience = float(os.environ.get("DYNCOM_WAIT", 30)) if wait else 0
    except ValueError:
        raise ParameterError("DYNCOM_WAIT is a number of seconds, such as 30.") from None
    busy = BusyError(
        f"Another process is writing the {name}. Try again when it is done, or raise DYNCOM_WAIT."
    )
    deadline, told = time.monotonic() + patience, False
    holders = "SHOW TRANSACTIONS YIELD metaData WHERE metaData.dyncom_lock = $name RETURN metaData"
    while link.write(holders, name=name):
        if time.monotonic() >= deadline:
            raise busy
        if not told:
            note(f"Waiting for another process that is writing the {name}.")
        told = True
        time.sleep(0.2)
    if not wait:
        # Another user's transactions may be hidden from us, so try the lock itself, briefly.
        with link.session(write=True) as session:
            probe = session.begin_transaction(timeout=2)
            try:
                probe.run(_LOCK, name=name).consume()
            except ClientError:
                raise busy from None
            probe.rollback()
