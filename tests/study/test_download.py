"""Fetching the data with the real pip, from a package index that the test serves on loopback."""

import hashlib
import io
import os
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import platformdirs
import pytest

from netcordon.errors import InputError
from netcordon.study.airtraffic_download import DownloadError, Release, retrieve

TABLE = b"made-up flights\n" * 500
WHEEL_NAME = "flights-1.0-py3-none-any.whl"


def wheel_bytes():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as wheel:
        wheel.writestr("flights/table.csv", TABLE)
        metadata = "Metadata-Version: 2.1\nName: flights\nVersion: 1.0\n"
        wheel.writestr("flights-1.0.dist-info/METADATA", metadata)
        wheel.writestr("flights-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
    return content.getvalue()


WHEEL = wheel_bytes()
DAMAGED = WHEEL.replace(b"made-up", b"made-it", 1)
RELEASE = Release(
    "flights==1.0",
    hashlib.sha256(WHEEL).hexdigest(),
    "flights/table.csv",
    hashlib.sha256(TABLE).hexdigest(),
)


class Index(BaseHTTPRequestHandler):
    def do_GET(self):
        is_wheel = self.path.endswith(".whl")
        page = f'<!DOCTYPE html><a href="/{WHEEL_NAME}">{WHEEL_NAME}</a>'.encode()
        self.server.downloads += is_wheel
        self.send_response(self.server.status)
        self.send_header("Content-Type", "application/zip" if is_wheel else "text/html")
        self.send_header("Content-Length", str(len(WHEEL if is_wheel else page)))
        self.end_headers()
        self.wfile.write(self.server.wheel if is_wheel else page)

    def log_message(self, *_):
        pass


@pytest.fixture
def index(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Index)
    server.wheel, server.status, server.downloads = WHEEL, 200, 0
    for name in list(os.environ):
        if name.startswith("PIP_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("PIP_RETRIES", "0")
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name: tmp_path / "cache" / name)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def files_in(directory):
    return [path for path in directory.rglob("*") if path.is_file()]


def test_the_cache_serves_a_second_clone_and_is_mended_when_damaged(index, tmp_path):
    retrieve(tmp_path / "first", release=RELEASE)
    retrieve(tmp_path / "second", release=RELEASE)
    assert index.downloads == 1
    (cached,) = files_in(tmp_path / "cache")
    cached.write_bytes(TABLE[:-1])
    retrieve(tmp_path / "third", release=RELEASE)
    assert index.downloads == 2
    assert {path.read_bytes() for path in files_in(tmp_path)} == {TABLE}


def test_an_unwritable_cache_stops_before_the_download_and_can_be_moved(
    index, tmp_path, monkeypatch
):
    (tmp_path / "cache").touch()  # a file in a folder's place stops even root
    with pytest.raises(InputError, match=r"cache cannot be written.*NETCORDON_CACHE"):
        retrieve(tmp_path / "flights", release=RELEASE)
    assert index.downloads == 0
    monkeypatch.setenv("NETCORDON_CACHE", str(tmp_path / "moved"))
    retrieve(tmp_path / "flights", release=RELEASE)
    assert [path.read_bytes() for path in files_in(tmp_path / "moved")] == [TABLE]


@pytest.mark.parametrize(
    ("status", "wheel", "cause"),
    [
        (200, WHEEL[:4000], "cut off or damaged"),
        (200, DAMAGED, "cut off or damaged"),
        (404, WHEEL, "could not be downloaded"),
    ],
    ids=["cut off", "corrupt", "not there"],
)
def test_a_bad_download_says_what_to_do_and_leaves_nothing(index, tmp_path, status, wheel, cause):
    index.status, index.wheel = status, wheel
    with pytest.raises(DownloadError, match=f"{cause}.*run again.*air_traffic.file"):
        retrieve(tmp_path / "flights", release=RELEASE)
    assert files_in(tmp_path) == []


@pytest.mark.parametrize("content", [WHEEL, TABLE], ids=["wheel", "table"])
def test_a_local_copy_needs_no_download(index, tmp_path, content):
    (tmp_path / "copy").write_bytes(content)
    retrieve(tmp_path / "flights", file=tmp_path / "copy", release=RELEASE)
    assert (tmp_path / "flights").read_bytes() == TABLE
    assert index.downloads == 0


@pytest.mark.parametrize("content", [WHEEL[:4000], DAMAGED, b""], ids=["cut", "corrupt", "empty"])
def test_a_bad_local_copy_is_refused_and_kept(tmp_path, content):
    (tmp_path / "copy").write_bytes(content)
    with pytest.raises(InputError, match=r"copy: .*Fetch it again"):
        retrieve(tmp_path / "flights", file=tmp_path / "copy", release=RELEASE)
    assert files_in(tmp_path) == [tmp_path / "copy"]
