"""A TCP proxy on loopback, as a load balancer or a long distance would be between dyncom and its server."""

import socket
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit


class Proxy:
    def __init__(self, uri: str, delay: float = 0.0) -> None:
        """Each answer begins ``delay`` seconds late."""
        address = urlsplit(uri)
        self._server, self._delay = (address.hostname, address.port), delay
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._open: list[socket.socket] = []
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.round_trips = 0
        threading.Thread(target=self._accept, daemon=True).start()

    def drop_connections(self) -> None:
        dropped, self._open = self._open, []
        for each in dropped:
            _close(each)

    def __enter__(self) -> "Proxy":
        return self

    def __exit__(self, *_: object) -> None:
        _close(self._listener)
        self.drop_connections()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, asked = self._listener.accept()[0], threading.Event()
                server = socket.create_connection(self._server)
                self._open += [client, server]
                for arguments in ((client, server, asked, False), (server, client, asked, True)):
                    arguments[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pass_on, args=arguments, daemon=True).start()

    def _pass_on(
        self, start: socket.socket, end: socket.socket, asked: threading.Event, answers: bool
    ) -> None:
        with suppress(OSError):
            while data := start.recv(1 << 20):
                if not answers:
                    asked.set()
                elif asked.is_set():
                    asked.clear()
                    self.round_trips += 1
                    time.sleep(self._delay)
                end.sendall(data)
        _close(start)
        _close(end)


def _close(each: socket.socket) -> None:
    with suppress(OSError):
        each.shutdown(socket.SHUT_RDWR)
    each.close()
