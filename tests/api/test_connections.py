"""What becomes of a real connection after an early answer, or after a fault of ours."""

import json
import socket
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPResponse
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from rocof.api import unread
from rocof.store import keys
from rocof.store.database import Database
from tests.docs.test_commands import listening
from tests.processes import PATIENCE_SECONDS, until

MEBIBYTE = bytes(2**20)
LIMIT = 20 * 2**20
KPIS = "/v1/analyses/kpis"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('connections')}/rocof.db"
    with closing(Database(url)) as database:
        key = keys.create(database, "reader", keys.Role.READ, ())[1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROCOF_MAX_BODY_BYTES", str(LIMIT))
        patch.setenv("ROCOF_MAX_HEAVY_REQUESTS", "1")
        patch.setenv("ROCOF_MAX_HEAVY_WAITING", "0")
        # So that only a test that asks for it meets a cap on time.
        patch.setattr(unread, "TOTAL_SECONDS", 2 * PATIENCE_SECONDS)
        patch.setattr(unread, "PAUSE_SECONDS", 2 * PATIENCE_SECONDS)
        with listening(url) as address:
            yield SimpleNamespace(address=address, headers={"Authorization": f"Bearer {key}"})


def refused(service, path=KPIS, mebibytes=13, *, chunked=False, **headers):
    """Posts with urllib, which asks for the connection to be closed, and reads only when all is written."""
    length = {} if chunked else {"Content-Length": str(mebibytes * 2**20)}
    headers = service.headers | length | headers
    request = Request(f"http://{service.address}{path}", [MEBIBYTE] * mebibytes, headers)
    with pytest.raises(HTTPError) as caught:
        build_opener(ProxyHandler({})).open(request, timeout=PATIENCE_SECONDS)
    with caught.value as reply:
        assert json.load(reply)["status"] == reply.code
        return reply


@contextmanager
def announced(service, length, **headers):
    """A socket that has sent the head of a request, and none of its body."""
    host, port = service.address.split(":")
    headers = {"Host": host, "Content-Length": length} | service.headers | headers
    head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    with socket.create_connection((host, int(port)), PATIENCE_SECONDS) as line:
        line.sendall(f"POST {KPIS} HTTP/1.1\r\n{head}\r\n".encode())
        yield line


def answer(line):
    with HTTPResponse(line) as reply:
        reply.begin()
        assert json.load(reply)["status"] == reply.status
        return reply


def connected(service):
    return closing(HTTPConnection(service.address, timeout=PATIENCE_SECONDS))


def ask(connection, *request, **more):
    connection.request(*request, **more)
    with connection.getresponse() as reply:
        reply.read()
        return reply


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize(
    ("status", "given"),
    [
        (401, {"Authorization": "Bearer wrong"}),
        (401, {"Authorization": "Bearer wrong", "Expect": "100-continue"}),  # and does not wait
        (403, {"path": "/v1/fleets/a/imports"}),
        (404, {"path": "/v1/nowhere"}),
        (405, {"path": "/v1/fleets"}),
        (413, {"mebibytes": 40}),
        (422, {"path": f"{KPIS}?unknown=1"}),
    ],
)
def test_a_client_that_writes_before_it_reads_gets_its_refusal(service, status, given, chunked):
    assert refused(service, chunked=chunked, **given).code == status


def test_it_is_told_when_to_come_back(service):
    with announced(service, LIMIT, Expect="100-continue") as line:
        assert line.recv(100).startswith(b"HTTP/1.1 100")  # it has the only turn
        reply = refused(service)
    assert (reply.code, reply.headers["Retry-After"]) == (503, "5")
    until(lambda: refused(service, mebibytes=2).code != 503)


def test_the_answer_does_not_wait_for_the_body_and_the_wait_holds_no_turn(service):
    with announced(service, LIMIT + 1, Connection="close") as line:
        assert answer(line).status == 413
        until(lambda: refused(service, mebibytes=2).code != 503)
        line.sendall(bytes(LIMIT + 1))
        assert line.recv(1) == b""


def test_a_client_that_asks_first_is_not_told_to_send(service, monkeypatch):
    monkeypatch.setattr(unread, "PAUSE_SECONDS", 0.05)
    with announced(service, LIMIT + 1, Expect="100-continue") as line, line.makefile("rb") as stream:
        everything = stream.read().lower()
    assert everything.startswith(b"http/1.1 413")
    assert everything.count(b"http/1.1") == 1
    assert b"connection: close" in everything


@pytest.mark.parametrize("cap", ["TOTAL_SECONDS", "PAUSE_SECONDS"])
def test_a_body_that_does_not_come_is_given_up(service, monkeypatch, cap):
    monkeypatch.setattr(unread, cap, 0.05)
    with announced(service, LIMIT + 1, Connection="close") as line:
        assert answer(line).status == 413
        assert line.recv(1) == b""


def test_a_body_far_past_the_limit_is_cut_off(service, monkeypatch):
    monkeypatch.setattr(unread, "EXCESS_BYTES", 0)
    with pytest.raises(OSError, match=r"(?i)reset|broken pipe|forcibly closed|aborted"):
        refused(service, mebibytes=500)


@pytest.mark.parametrize("body", [b"{}", MEBIBYTE * 13], ids=["small", "large"])
def test_a_kept_connection_serves_the_next_request_after_a_refusal(service, body):
    with connected(service) as connection:
        assert ask(connection, "POST", KPIS, body).status == 401
        line = connection.sock
        assert ask(connection, "GET", "/healthz").status == 200
        assert connection.sock is line


def test_a_fault_of_ours_arrives_and_says_that_the_connection_ends(service, monkeypatch):
    monkeypatch.setattr(keys, "look_up", lambda *_: 1 / 0)
    assert refused(service).code == 500
    with connected(service) as connection:
        reply = ask(connection, "GET", "/v1/fleets", headers=service.headers)
        assert (reply.status, reply.headers["Connection"]) == (500, "close")
        assert ask(connection, "GET", "/healthz").status == 200
