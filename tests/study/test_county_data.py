"""Fetching the county files from a server on loopback, and mending made-up tables like them."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest

from netcordon.errors import NetcordonError
from netcordon.study.counties.data import county_tables, retrieve_counties

FILES = {"census": ("deep/census.parquet", hashlib.sha256(b"people").hexdigest())}


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The file that a server holds, and a function that retrieves it to tmp_path/out."""
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _name: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    file = tmp_path / "site/deep/census.parquet"
    file.parent.mkdir(parents=True)
    file.write_bytes(b"people")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/"
        yield file, partial(retrieve_counties, {"census": tmp_path / "out"}, url=url, files=FILES)
        server.shutdown()


def test_a_file_is_downloaded_once(served, tmp_path):
    file, retrieve = served
    retrieve()
    file.unlink()
    (tmp_path / "out").unlink()
    retrieve()
    assert (tmp_path / "out").read_bytes() == b"people"


def test_a_damaged_cache_is_replaced(served, tmp_path):
    _, retrieve = served
    retrieve()
    (tmp_path / "cache/us-counties/census.parquet").write_bytes(b"peo")
    retrieve()
    assert (tmp_path / "out").read_bytes() == b"people"


@pytest.mark.parametrize("local", [False, True], ids=["download", "folder"])
def test_a_changed_or_missing_file_is_refused(served, tmp_path, local):
    file, retrieve = served
    folder = file.parent if local else None
    file.write_bytes(b"others")
    with pytest.raises(NetcordonError, match=r"census\.parquet.*its SHA-256"):
        retrieve(folder)
    file.unlink()
    with pytest.raises(NetcordonError, match="has no file" if local else "404.*work offline"):
        retrieve(folder)
    assert not (tmp_path / "out").exists()


def test_a_folder_is_used_in_place_of_the_download(served, tmp_path):
    file, retrieve = served
    file.rename(tmp_path / file.name)
    retrieve(tmp_path)
    assert (tmp_path / "out").read_bytes() == b"people"


def test_the_traps_of_the_published_tables_are_mended():
    commutes = pd.DataFrame({"OFIPS": ["02016"], "DFIPS": ["046102"], "FLOW": [14.0]})
    census = pd.DataFrame(
        {
            "GEOID": ["72001", "46102", "02016"],
            "NAME": ["Extra, Puerto Rico", "Plain County, South Dakota", "Isles Area, Alaska"],
            "estimate": [1.0, 20.0, 30.0],
        }
    )
    tracts = pd.DataFrame(
        [
            ("SD", "46113940500", 9.0, 43.0, -102.0),
            ("AK", "02016000100", 1.0, 52.0, 178.0),
            ("AK", "02016000200", 3.0, 54.0, -166.0),
        ],
        columns=["USPS", "GEOID", "POP10", "INTPTLAT", "INTPTLONG"],
    )
    flows, counties = county_tables(commutes, census, tracts)
    assert flows.to_numpy().tolist() == [["02016", "46102", 7]]
    assert counties.to_numpy().tolist() == [
        ["02016", "Isles Area, AK", 30, 53.5, -170],
        ["46102", "Plain, SD", 20, 43, -102],
    ]
