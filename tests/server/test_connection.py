import logging
import pickle
import socket
import subprocess
import sys
import traceback
from dataclasses import replace

import pytest

from dyncom import ServerError
from dyncom._server.choice import resolve
from dyncom._server.connection import Connection, open_driver

SECRET = "s3cret-word"


def refusal(action):
    """The message, after checking that the secret is not even in the traceback."""
    with pytest.raises(ServerError) as raised:
        action()
    assert SECRET not in "".join(traceback.format_exception(raised.value))
    return str(raised.value)


def test_arguments_come_before_variables(monkeypatch):
    for name, value in {
        "URI": "neo4j+s://a.invalid",
        "USERNAME": "u",
        "PASSWORD": "p",
        "DATABASE": "d",
    }.items():
        monkeypatch.setenv(f"NEO4J_{name}", value)
    assert resolve() == Connection("neo4j+s://a.invalid", "u", "p", "d", local=False)
    assert resolve(database="e") == Connection("neo4j+s://a.invalid", "u", "p", "e")
    assert resolve("bolt://[::1]:1", "v", "q", "e") == Connection("bolt://[::1]:1", "v", "q", "e")


def test_no_database_name_is_assumed_for_a_remote_server():
    assert resolve("neo4j://a.invalid?policy=eu") == Connection(
        "neo4j://a.invalid?policy=eu", "neo4j", "", None
    )


def test_a_login_without_a_uri_does_not_fall_back_to_the_local_server():
    assert "without a URI" in refusal(lambda: resolve(password=SECRET))


@pytest.mark.parametrize(
    ("typed", "meant"), [(SECRET, SECRET), ("a%40b", "a@b"), ("a@b/c#d:e?f", "a@b/c#d:e?f")]
)
def test_a_password_in_the_uri_is_used_and_never_shown(typed, meant):
    connection = resolve(f"bolt://me:{typed}@a.invalid:7687")
    assert connection == Connection("bolt://a.invalid:7687", "me", meant)
    assert meant not in repr(connection)
    assert pickle.loads(pickle.dumps(connection)) == connection


@pytest.mark.parametrize(
    "uri",
    [
        "a.invalid:7687",
        "bolt://",
        "bolt://[::1",
        "bolt://a.invalid:99999",
        "bolt://a.invalid/neo4j",
        f"me:{SECRET}@a.invalid",
        f"http://me:{SECRET}@a.invalid:7474",
        f"bolt://me:{SECRET}",
        f"neo4j://a.invalid?user=me&password={SECRET}",
        f"neo4j://a.invalid;password={SECRET}",
    ],
)
def test_a_bad_uri_is_refused_without_being_quoted(uri):
    assert "neo4j://HOST:7687" in refusal(lambda: resolve(uri))


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_unreachable_server_is_named_with_the_cause(scheme):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        message = refusal(lambda: open_driver(resolve(f"{scheme}://me:{SECRET}@{address}")))
    assert f"Cannot reach Neo4j at {scheme}://{address}" in message
    assert "refused" in message


def test_the_driver_prints_nothing_beside_the_error():
    code = (
        "import sys, contextlib, dyncom; from dyncom._server.choice import resolve\n"
        "from dyncom._server.connection import open_driver\n"
        "with contextlib.suppress(dyncom.ServerError): open_driver(resolve(sys.argv[1]))"
    )
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        uri = f"neo4j://127.0.0.1:{closed.getsockname()[1]}"
        assert subprocess.run([sys.executable, "-c", code, uri], capture_output=True).stderr == b""


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_the_driver_answers_without_notifications_or_a_logged_password(neo4j, scheme, caplog):
    caplog.set_level(logging.DEBUG)
    with open_driver(resolve(neo4j.uri.replace("bolt", scheme), neo4j.username, neo4j.password)) as driver:
        records, summary, _ = driver.execute_query("MATCH (n:NoSuchLabel) RETURN count(n)")
    assert records[0][0] == 0
    assert not any(status.is_notification for status in summary.gql_status_objects)
    assert neo4j.password not in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        # Another user's name, because wrong passwords lock the one that all tests share.
        ({"username": "nobody", "password": SECRET}, "refused the password of user 'nobody'"),
        ({"username": "nobody", "password": SECRET, "local": True}, "refused the saved password"),
        ({"password": ""}, "needs a password. Set NEO4J_PASSWORD"),
        ({"database": "absent"}, "no database 'absent'"),
    ],
)
def test_a_refused_login_names_what_to_correct(neo4j, change, message):
    assert message in refusal(lambda: open_driver(replace(neo4j, **{"local": False} | change)))
