"""A stand-in for ``python -c`` that spares each command two seconds of importing libraries.

One process imports them, and forks for each command. The fork takes over the caller's streams, folder and
environment, and imports dyncom afresh. Signals must go to the fork, not to the caller.
"""

import json
import os
import socket
import sys

LIBRARIES = (
    "matplotlib.figure",
    "neo4j",
    "networkx",
    "numba",
    "numba.np.arraymath",
    "pandas",
    "pyarrow.csv",
    "rich.progress",
    "rich.table",
    "scipy.sparse",
)


def ask(address, code, *arguments):
    """Run the code, and give its exit status."""
    with socket.socket(socket.AF_UNIX) as line:
        line.connect(address)
        socket.send_fds(line, [b"\n"], [0, 1, 2])
        line.sendall(json.dumps([code, arguments, os.getcwd(), dict(os.environ)]).encode() + b"\n")  # noqa: PTH109
        return (line.recv(1) or b"\xff")[0]


def serve(address):
    import gc
    import importlib
    import signal

    import typer

    def command(number: int): ...

    for name in LIBRARIES:
        importlib.import_module(name)
    importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
    app = typer.Typer()
    app.command()(command)
    app(["1"], standalone_mode=False)  # Typer imports its validators when it first meets an argument.
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    with socket.create_server(address, family=socket.AF_UNIX) as listener:
        print("ready", flush=True)
        while True:
            with listener.accept()[0] as line:
                if not os.fork():
                    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                    line.sendall(bytes([_run(line)]))
                    os._exit(0)


def _run(line):
    for number, stream in enumerate(socket.recv_fds(line, 1, 3)[1]):
        os.dup2(stream, number)
    # Line by line, so that results and notes keep their order where they share a pipe.
    sys.stdin, sys.stdout, sys.stderr = map(open, range(3), "rww", (-1, 1, 1))
    code, arguments, folder, environment = json.loads(line.makefile().readline())
    sys.argv = ["dyncom", *arguments]
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    try:
        exec(code, {"__name__": "__main__"})
    except SystemExit as end:
        if isinstance(end.code, str):
            print(end.code, file=sys.stderr)
            return 1
        return end.code or 0
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
    return 0


if __name__ == "__main__":
    serve(sys.argv[1])
