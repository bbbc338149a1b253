"""The local server's configuration: memory, ports and neo4j.conf."""

import os
import random
import re
import socket
from contextlib import suppress
from pathlib import Path

import psutil

from dyncom._errors import ServerError
from dyncom._notes import note
from dyncom._server.releases import Release

LOOPBACK = "127.0.0.1"
_MIB = 2**20


def machine_memory(root: Path = Path("/")) -> int:
    """Bytes of memory: the machine's, or the tightest limit of the control groups that hold us."""
    limits = [psutil.virtual_memory().total]
    groups = root / "proc/self/cgroup"
    for line in groups.read_text().splitlines() if groups.exists() else ():
        _, controllers, group = line.split(":", 2)
        if controllers in ("", "memory"):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            inner = Path(group.lstrip("/"))
            for level in (inner, *inner.parents):
                with suppress(OSError, ValueError):  # No such level, or "max".
                    limits.append(int((root / "sys/fs/cgroup" / controllers / level / name).read_text()))
    return min(limits)


def heap_mib() -> int:
    # Transactions are batched, so a larger store needs more page cache but no more heap.
    return _size("DYNCOM_HEAP", least=128) or min(max(machine_memory() // 4 // _MIB, 384), 4096)


def page_cache_mib() -> int:
    return _size("DYNCOM_PAGE_CACHE", least=8) or min(max(machine_memory() // 4 // _MIB, 64), 32768)


def _size(variable: str, least: int) -> int | None:
    text = os.environ.get(variable, "").strip()
    if not text:
        return None
    size = re.fullmatch(r"(\d+(?:\.\d+)?) ?([mg])(?:i?b)?", text.lower())
    mib = int(float(size[1]) * (1024 if size[2] == "g" else 1)) if size else 0
    if mib < least:
        raise ServerError(f"{variable} is {text!r}. Give a size of at least {least}m, such as 512m or 4g.")
    return mib


def choose_port(variable: str, last: int | None) -> int:
    """The port that the variable demands, else the one used last time, else any that is free."""
    text = os.environ.get(variable, "").strip()
    if text:
        if not text.isdecimal() or not 0 < int(text) < 65536:
            raise ServerError(f"{variable} is {text!r}. Give a port number from 1 to 65535.")
        if not _is_free(int(text)):
            raise ServerError(
                f"Port {text} is taken, or not allowed. Stop the program that uses it, "
                f"or unset {variable} to let dyncom choose a port."
            )
        return int(text)
    if last and _is_free(last):
        return last
    # Clear of Neo4j's usual ports, which the user's own server may want later, and of the range that
    # the system hands to outgoing connections while ours is starting.
    for port in random.SystemRandom().sample(range(20000, 32000), 100):
        if _is_free(port):
            if last:
                note(f"Port {last} is taken by another program, so the local Neo4j moves to port {port}.")
            return port
    raise ServerError(f"Cannot listen on {LOOPBACK}. Name a Neo4j server in NEO4J_URI, or run with --no-db.")


def _is_free(port: int) -> bool:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError:
        return False
    return True


def configuration(release: Release, port: int, browser_port: int | None = None) -> str:
    settings = {
        "server.default_listen_address": LOOPBACK,
        "server.default_advertised_address": LOOPBACK,
        "server.bolt.listen_address": f"{LOOPBACK}:{port}",
        "server.bolt.advertised_address": f"{LOOPBACK}:{port}",
        "server.http.enabled": "true" if browser_port else "false",
        "server.https.enabled": "false",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "dbms.security.allow_csv_import_from_file_urls": "false",
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
        "server.memory.pagecache.size": f"{page_cache_mib()}m",
        **release.settings,
    }
    if browser_port:
        settings["server.http.listen_address"] = f"{LOOPBACK}:{browser_port}"
        settings["server.http.advertised_address"] = f"{LOOPBACK}:{browser_port}"
    lines = [f"{key}={value}\n" for key, value in settings.items()]
    return "# dyncom rewrites this file before every start.\n" + "".join(lines)
