import logging
import socket

import psutil
import pytest

from dyncom import ServerError
from dyncom._server import releases, settings

GIB = 2**30


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/", {"memory.max": GIB}, GIB),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": GIB // 2}, GIB // 2),
        ("4:memory:/docker/x\n1:cpu:/", {"memory/memory.limit_in_bytes": GIB}, GIB),
        ("4:memory:/", {"memory/memory.limit_in_bytes": 2**63 - 4096}, None),
        ("0::/", {"memory.max": "max"}, None),
    ],
)
def test_a_containers_limit_counts_as_the_machines_memory(tmp_path, groups, files, limit):
    for name, text in [("proc/self/cgroup", groups), *((f"sys/fs/cgroup/{n}", t) for n, t in files.items())]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert settings.machine_memory(tmp_path) == (limit or psutil.virtual_memory().total)


@pytest.mark.parametrize(("gib", "heap", "cache"), [(1, 384, 256), (8, 2048, 2048), (64, 4096, 16384)])
def test_memory_follows_the_machine(monkeypatch, gib, heap, cache):
    monkeypatch.delenv("DYNCOM_HEAP")
    monkeypatch.delenv("DYNCOM_PAGE_CACHE")
    monkeypatch.setattr(settings, "machine_memory", lambda: gib * GIB)
    assert (settings.heap_mib(), settings.page_cache_mib()) == (heap, cache)


@pytest.mark.parametrize(("text", "mib"), [("512m", 512), ("2G", 2048), ("1.5 GiB", 1536), ("300MB", 300)])
def test_sizes_are_read_as_people_write_them(monkeypatch, text, mib):
    monkeypatch.setenv("DYNCOM_HEAP", text)
    assert settings.heap_mib() == mib


@pytest.mark.parametrize("text", ["4", "lots", "-1g", "1m"])
def test_a_bad_size_is_refused(monkeypatch, text):
    monkeypatch.setenv("DYNCOM_HEAP", text)
    with pytest.raises(ServerError, match=r"DYNCOM_HEAP.*512m or 4g"):
        settings.heap_mib()


def test_the_last_port_is_kept_unless_it_is_taken(caplog):
    caplog.set_level(logging.INFO)
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert settings.choose_port("DYNCOM_PORT", port) != port
        assert f"Port {port} is taken" in caplog.text
    assert settings.choose_port("DYNCOM_PORT", port) == port


@pytest.mark.parametrize("text", ["0", "65536", "bolt"])
def test_a_bad_port_is_refused(monkeypatch, text):
    monkeypatch.setenv("DYNCOM_PORT", text)
    with pytest.raises(ServerError, match="1 to 65535"):
        settings.choose_port("DYNCOM_PORT", None)


def test_the_newer_release_is_told_not_to_broadcast():
    lines = settings.configuration(releases.RELEASES["2026.08.1"], 1234).splitlines()
    assert {"dbms.fleet_manager.enabled=false", "server.fleet_discovery.enabled=false"} <= set(lines)
