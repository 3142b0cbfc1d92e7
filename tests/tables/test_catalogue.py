"""The catalogue against a server on loopback that serves made-up files."""

import hashlib
import io
import ssl
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme

from boostcp_core.errors import Cancelled, InputError
from boostcp_core.tables import catalogue, download
from boostcp_core.tables.catalogue import CATALOGUE, cache_folder, fetch, is_cached

ROWS = 3


def made_up(entry, rows=ROWS):
    lines = [entry.columns] * entry.header_row
    lines += [
        [str(row + column / 2) for column in range(len(entry.columns))] for row in range(rows)
    ]
    return "".join(",".join(line) + "\n" for line in lines).encode()


def zipped(member, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(f"__MACOSX/{member}", b"\0\5\26\7 not the table")
        archive.writestr(member, content)
    return buffer.getvalue()


class Archive(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.paths.append(self.path)
        if server.silent:
            server.closing.wait()
            return
        self.send_response(server.status)
        self.send_header("Content-Length", str(len(server.body) + server.withheld))
        self.end_headers()
        self.wfile.write(server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    for name, entry in CATALOGUE.items():
        checksum = entry.sha256 and hashlib.sha256(made_up(entry)).hexdigest()
        small = replace(entry, sha256=checksum, about=replace(entry.about, rows=ROWS))
        monkeypatch.setitem(catalogue.CATALOGUE, name, small)
    with ThreadingHTTPServer(("127.0.0.1", 0), Archive) as server:
        server.paths, server.status, server.withheld, server.silent = [], 200, 0, False
        server.body, server.closing = (
            zipped("CASP.csv", made_up(CATALOGUE["bio"])),
            threading.Event(),
        )
        monkeypatch.setenv("BOOSTCP_HOME", str(tmp_path))
        monkeypatch.setenv("BOOSTCP_UCI_URL", f"http://127.0.0.1:{server.server_port}/public")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


def assert_fails_cleanly(name, cause):
    with pytest.raises(InputError, match=cause) as failure:
        fetch(name)
    assert str(cache_folder() / CATALOGUE[name].file_name) in str(failure.value)
    assert list(cache_folder().iterdir()) == []


@pytest.mark.parametrize(
    ("name", "features"),
    [
        ("concrete", 8),
        ("bike", 12),
        ("bio", 9),
        ("community", 122),
        ("blog", 280),
        ("facebook-2", 53),
    ],
)
def test_a_table_is_downloaded_once_and_ready_to_run(server, name, features):
    entry, steps = CATALOGUE[name], []
    server.body = zipped(entry.member, made_up(entry))
    assert not is_cached(name)
    dataset = fetch(name, progress=lambda *step: steps.append(step))
    assert (len(dataset.frame[dataset.target]), len(set(dataset.features))) == (ROWS, features)
    assert steps[-1] == (len(server.body), len(server.body))
    assert is_cached(name)
    assert fetch(name).frame.equals(dataset.frame)
    assert server.paths == [f"/public/{entry.address}"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"status": 502}, "error 502"),
        ({"withheld": 100}, "cut off"),
        ({"silent": True}, "timed out"),
        ({"body": b"<html>Down for repairs</html>"}, "wrong file"),
        ({"body": zipped("CASP.csv", b"1,2\n")}, "checksum"),
        ({"body": zipped("other.csv", b"1,2\n")}, "has no CASP.csv"),
        ({"body": zipped("CASP.csv", b"1,2\n")[:-40]}, "damaged"),
    ],
)
def test_a_failed_download_leaves_nothing_and_says_what_to_do(server, monkeypatch, fault, cause):
    if "silent" in fault:
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.2)
    vars(server).update(fault)
    assert_fails_cleanly("bio", cause)


def test_a_table_with_no_checksum_is_checked_by_shape(server):
    entry = CATALOGUE["facebook-1"]
    server.body = zipped(entry.member, made_up(entry, rows=2))
    assert_fails_cleanly("facebook-1", "2 rows by 54 columns, not 3 by 54")


def test_a_bad_certificate(server, monkeypatch):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    with ThreadingHTTPServer(("127.0.0.1", 0), Archive) as untrusted:
        untrusted.socket = context.wrap_socket(untrusted.socket, server_side=True)
        threading.Thread(target=untrusted.handle_request, daemon=True).start()
        monkeypatch.setenv("BOOSTCP_UCI_URL", f"https://127.0.0.1:{untrusted.server_port}")
        assert_fails_cleanly("bio", "certificate")


def test_cancelling_leaves_nothing(server):
    def stop(*_):
        raise Cancelled

    with pytest.raises(Cancelled):
        fetch("bio", progress=stop)
    assert not is_cached("bio")


@pytest.mark.parametrize("unpacked", [False, True])
def test_a_file_placed_by_hand_needs_no_server(server, unpacked):
    entry = CATALOGUE["bio"]
    cache_folder().mkdir()
    place = cache_folder() / (entry.member if unpacked else entry.file_name)
    place.write_bytes(made_up(entry) if unpacked else server.body)
    assert len(fetch("bio").frame) == ROWS
    assert server.paths == []


def test_a_damaged_cache_is_named_and_then_replaced(server):
    place = cache_folder() / CATALOGUE["bio"].file_name
    cache_folder().mkdir()
    place.write_bytes(server.body[:50])
    server.status = 502
    with pytest.raises(InputError, match="is of no use: the zip is damaged"):
        fetch("bio")
    server.status = 200
    assert len(fetch("bio").frame) == ROWS
    assert place.read_bytes() == server.body
