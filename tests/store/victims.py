"""Real commands that can be stopped or killed after so many transactions, and counts of what they left."""

import random
import signal
import subprocess
import time

import psutil

import dyncom
from tests.helpers import STORED_ROWS
from tests.server.fixtures import wait_for

# The real command with small batches. After its n-th transaction it prints its id, and goes on slowly.
VICTIM = """
import os, signal, sys, time
from dyncom._cli.app import main
from dyncom._store.datasets import attributes
from dyncom._store.runs import rollback
from dyncom._store.corrections import recovery
from dyncom._store.corrections import correction
from dyncom._store.imports import importer
from dyncom._store.imports import replacement
from dyncom._store.runs import step_writer
from dyncom._store.locking import writer
from dyncom._store.runs import write_back
importer.BATCH = rollback.BATCH = recovery.BATCH = 200
correction.BATCH = replacement.BATCH = 10
write_back.BATCH = 2
attributes.BATCH = 10 if "--actors" in sys.argv else 200
step_writer.PUBLISHED = int(os.environ.get("PUBLISHED", step_writer.PUBLISHED))
step_writer.BATCH, rollback._COMMUNITIES_TO_A_RETREAT = 25, 5
writer.locks._BEAT = 3600 if "PAUSE" in os.environ else writer.locks._BEAT
commit, left = writer.Writer._commit, int(sys.argv.pop(1))
def counted(*arguments):
    global left
    result = commit(*arguments)
    left -= 1
    if left == 0:
        print(os.getpid(), flush=True)
        if "PAUSE" in os.environ:
            os.kill(os.getpid(), signal.SIGSTOP)
    if left < 0:
        time.sleep(0.3)
    return result
writer.Writer._commit = counted
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits it ignored.
main()
"""


def start(environment, after, *arguments):
    """Gives the command, and the process that does its work, once it has made that many transactions."""
    command = ["python", "-c", VICTIM, str(after), *map(str, arguments)]
    process = subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    # `run` prints its summary before it stores.
    pid = next((line for line in process.stdout if line.strip().isdecimal()), None)
    assert pid, process.communicate()
    return process, psutil.Process(int(pid))


def paused(environment, after, *arguments):
    """As `start`, but the process has stopped between two transactions, and so holds no lock."""
    process, worker = start(environment | {"PAUSE": ""}, after, *arguments)
    wait_for(lambda: worker.status() == psutil.STATUS_STOPPED)
    return process, worker


def kill(environment, seed, most, *arguments):
    chance = random.Random(seed)
    process, worker = start(environment, chance.randint(2, most), *arguments)
    time.sleep(chance.random() / 50)
    worker.send_signal(signal.SIGINT if seed % 3 == 2 else signal.SIGKILL)
    said = process.communicate()[1]
    assert "Traceback" not in said, said
    assert process.returncode


def reconnect(neo4j):
    return dyncom.connect(neo4j.uri, neo4j.username, neo4j.password)


def count(db, pattern, name):
    return db.query(f"MATCH {pattern} RETURN count(*) AS n", name=name).n[0]


def rows(db, name):
    return db.query(f"{STORED_ROWS} RETURN count(*) AS n", d=name).n[0]


def nodes(db, name):
    return count(db, "(n) WHERE $name IN [n.run, n.dataset, n.name] OR n.name ENDS WITH ' ' + $name", name)
