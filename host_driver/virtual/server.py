"""Serves one simulated instrument on a loopback socket."""

from __future__ import annotations

import contextlib
import socket
import struct
import sys
import threading

from host_driver.virtual.faults import Faults
from host_driver.virtual.parser import Instrument

_LOOPBACK = "127.0.0.1"
_RESET_ON_CLOSE = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)


class Server:
    """`bench_lock` lets one command at a time reach the board that the instruments share."""

    def __init__(self, instrument: Instrument, faults: Faults, bench_lock: threading.Lock) -> None:
        self.instrument = instrument
        self._faults = faults
        self._bench_lock = bench_lock
        self._lines = 0
        self._closing = threading.Event()
        self._turn = threading.Lock()
        self._clients: set[socket.socket] = set()
        self._listener = socket.create_server((_LOOPBACK, 0))
        self.resource = f"TCPIP::{_LOOPBACK}::{self._listener.getsockname()[1]}::SOCKET"
        self._accepting = threading.Thread(target=self._accept, daemon=True)
        self._accepting.start()

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        # Closing a socket does not wake a thread that waits in accept; a visitor does.
        with contextlib.suppress(OSError):
            socket.create_connection(self._listener.getsockname()).close()
        self._accepting.join()
        self._listener.close()
        for client in list(self._clients):
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def _accept(self) -> None:
        while not self._closing.is_set():
            client, _ = self._listener.accept()
            self._clients.add(client)
            threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        turn = self._turn if self.instrument.one_client else contextlib.nullcontext()
        with client, turn, contextlib.suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            pending = b""
            while received := client.recv(1 << 16):
                *lines, pending = (pending + received).split(self.instrument.line_end)
                if not all(self._answer(client, line) for line in lines):
                    break
        self._clients.discard(client)

    def _answer(self, client: socket.socket, line: bytes) -> bool:
        """False if the connection is to end here."""
        self._lines += 1
        if self._lines == self._faults.drop:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            return False
        if self._closing.wait(self._faults.slow):
            return False
        with self._bench_lock:
            answer = self.instrument.execute(line.decode("latin-1"))
        if answer is not None:
            client.sendall(answer + self.instrument.line_end)
        return True
