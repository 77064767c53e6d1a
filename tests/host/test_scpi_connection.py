"""Real PyVISA against the simulated instruments, and against sockets that misbehave."""

import socket
import threading
from contextlib import closing, contextmanager

import pytest

from host_driver import rtb2000
from host_driver.host import Host
from host_driver.scpi import Address, Rejected
from host_driver.sources import redpitaya
from host_driver.virtual.equipment import VirtualHost
from host_driver.virtual.faults import Faults
from ledchips.errors import Error

ANYWHERE = Address("simulated", "@py", 5)


@pytest.fixture
def host():
    with closing(VirtualHost(Faults())) as virtual:
        yield virtual


@contextmanager
def peer(*replies, timeout=5):
    """A connection to a socket that gives these replies, one a line, and then closes."""

    def serve():
        with listener.accept()[0] as client, client.makefile("rb") as lines:
            for reply, _ in zip(replies, lines, strict=False):
                client.sendall(reply)
            lines.readline()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=serve)
        thread.start()
        address = Address(f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET", "@py", timeout)
        with closing(Host().connection(address, rtb2000.DIALECT)) as connection:
            yield connection
        thread.join()


HELLO = (b'0,"No error"\n', b'Rohde&Schwarz,RTB2004,1333.1005k04/101941,03.000;0,"No error"\n')


def test_a_rejected_query_is_an_error_at_once_and_the_connection_goes_on(host):
    scope = host.connection(ANYWHERE, rtb2000.DIALECT)
    with pytest.raises(Rejected, match=r'rejected TRIG:A:HYST\?: -113,"Undefined header"'):
        scope.query("TRIG:A:HYST?", "")
    assert scope.query("*OPT?", "") == "B1,B6"


def test_the_whole_error_queue_of_a_red_pitaya_is_read(host):
    board = host.connection(ANYWHERE, redpitaya.DIALECT)
    board.identify()
    host.servers[redpitaya.DIALECT].instrument.errors.append('-200,"Earlier"')
    with pytest.raises(Rejected, match=r"Earlier.*9500.*Writing to input pin"):
        board.write("DIG:PIN DIO1_P,1")
    board.write("DIG:PIN:DIR OUT,DIO1_P")


@pytest.mark.parametrize("command", ["*CLS;*RST", "*CLS\n*RST", "*CLS\r", "é", ""])
def test_one_command_never_becomes_two(host, command):
    with pytest.raises(Error, match="not a single SCPI command"):
        host.connection(ANYWHERE, rtb2000.DIALECT).write(command)


def test_source_and_probe_share_the_one_connection_that_a_scope_allows(host):
    assert host.connection(ANYWHERE, rtb2000.DIALECT) is host.connection(ANYWHERE, rtb2000.DIALECT)


def test_simulators_listen_on_loopback_only(host):
    host.connection(ANYWHERE, rtb2000.DIALECT)
    assert host.servers[rtb2000.DIALECT].resource.startswith("TCPIP::127.0.0.1::")


def test_a_red_pitaya_never_executes_a_line_that_ends_in_lf_alone(host):
    host.connection(ANYWHERE, redpitaya.DIALECT)
    port = int(host.servers[redpitaya.DIALECT].resource.split("::")[2])
    with socket.create_connection(("127.0.0.1", port)) as client:
        client.sendall(b"*OPC?\n")
        client.shutdown(socket.SHUT_WR)
        assert client.recv(100) == b""


def test_a_refused_port_is_named_though_pyvisa_opens_it():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = Address(f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET", "@py", 5)
        with pytest.raises(Error, match="refused the connection; it listens on port 5025"):
            Host().connection(address, rtb2000.DIALECT).identify()


def test_a_peer_that_closes_is_a_time_out_and_nothing_hangs():
    with peer(*HELLO, timeout=0.5) as scope, pytest.raises(Error, match="slow or was dropped"):
        scope.write("SING")


def test_another_instrument_at_the_address_is_refused():
    with (
        peer(HELLO[0], b'RIGOL,DS1054Z;0,"No error"\n') as scope,
        pytest.raises(Error, match="is no Rohde & Schwarz oscilloscope: it calls itself 'RIG"),
    ):
        scope.write("SING")


def test_a_reply_that_is_no_scpi_is_refused():
    with (
        peer(b"HTTP/1.1 400 Bad Request\n") as scope,
        pytest.raises(Error, match="400 Bad Request"),
    ):
        scope.identify()


def test_a_block_may_be_all_line_feeds():
    with peer(*HELLO, b"#6500000" + b"\n" * 500_000 + b';0,"No error"\n') as scope:
        assert scope.block("LOG1:DATA?") == b"\n" * 500_000


def test_a_rejected_block_query_gives_its_error():
    with (
        peer(*HELLO, b'-200,"Execution error",-221,"Settings conflict"\n', HELLO[0]) as scope,
        pytest.raises(Rejected, match=r"-200.*-221"),
    ):
        scope.block("LOG1:DATA?")
