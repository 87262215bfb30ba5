"""Files given by URL, from a server that the test starts on loopback."""

import hashlib
import json
import os
import shlex
import stat
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netcordon.errors import InputError
from netcordon.pipeline import WORKFLOW, downloads
from netcordon.pipeline.config import load_config
from netcordon.pipeline.downloads import DownloadError, retrieve_file
from netcordon.pipeline.scenario import Download
from workflow.projects import Project

FILES = {
    "/deep/routes.csv": b"source,target,weight\na,b,4\nb,a,1\nb,c,0.5\nc,b,0.5\n",
    "/towns.csv?raw=1": b"node,delta\na,0.3\nb,0.3\nc,0.2\n",
    "/roads.csv": b"source,target,min_traffic\na,b,1\nb,c,1\n",
}
ROUTES = FILES["/deep/routes.csv"]


class Host(BaseHTTPRequestHandler):
    """Commits the server's next fault, or else serves the file."""

    def do_GET(self):
        self.server.requests += 1
        fault = self.server.faults.pop(0) if self.server.faults else None
        if fault == "silent":
            self.rfile.read()  # until the client gives up
        if fault in ("silent", "hang up"):
            return
        content = b"other" if fault == "changed" else FILES[self.path]
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Location", self.path)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:9] if fault == "cut" else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def host(tmp_path, monkeypatch):
    monkeypatch.setenv("NETCORDON_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(downloads, "PAUSES", (0, 0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Host) as server:
        server.faults, server.requests = [], 0
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def entry(host, path="/deep/routes.csv"):
    url = f"http://127.0.0.1:{host.server_port}{path}"
    return {"url": url, "sha256": hashlib.sha256(FILES[path]).hexdigest().upper()}


@pytest.fixture
def get(host, tmp_path):
    def get(folder=None):
        retrieve_file(Download.of(entry(host)), tmp_path / "out", folder)
        return (tmp_path / "out").read_bytes()

    return get


def files_in(directory):
    return [path for path in directory.rglob("*") if path.is_file()]


def test_a_file_is_downloaded_once_and_again_if_its_copy_is_damaged(host, get, tmp_path):
    assert (get(), get(), host.requests) == (ROUTES, ROUTES, 1)
    (cached,) = files_in(tmp_path / "cache")
    cached.write_bytes(ROUTES[:-1])
    assert (get(), cached.read_bytes(), host.requests) == (ROUTES, ROUTES, 2)


@pytest.mark.parametrize("umask", [0o022, 0o002, 0o077])
def test_the_cache_follows_the_umask(get, tmp_path, umask):
    before = os.umask(umask)
    try:
        get()
    finally:
        os.umask(before)
    (cached,) = files_in(tmp_path / "cache")
    assert stat.S_IMODE(cached.stat().st_mode) == 0o666 & ~umask
    assert cached.parent.stat().st_mode & 0o777 == 0o777 & ~umask


@pytest.mark.parametrize("fault", [503, 429, "cut", "hang up", "silent", 302])
def test_a_passing_fault_or_a_redirection_is_outlasted(host, get, fault, monkeypatch):
    if fault == "silent":
        monkeypatch.setattr(downloads, "TIMEOUT", 0.5)
    host.faults = [fault]
    assert get() == ROUTES
    assert host.requests >= 2


@pytest.mark.parametrize(
    ("fault", "requests", "message"),
    [
        (404, 1, "answered 404 Not Found.*work offline"),
        (503, 4, "answered 503.*work offline"),
        ("cut", 4, "was cut off.*work offline"),
        ("changed", 1, f"its SHA-256 is {hashlib.sha256(b'other').hexdigest()}, not"),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_nothing(host, get, tmp_path, fault, requests, message):
    host.faults = [fault] * 9
    with pytest.raises(DownloadError, match=rf"/deep/routes\.csv .*{message}"):
        get()
    assert (host.requests, files_in(tmp_path)) == (requests, [])


def test_a_host_that_is_down_is_named(host, get, tmp_path):
    host.shutdown()
    host.server_close()
    with pytest.raises(DownloadError, match=r"host cannot be reached.*FOLDER/routes\.csv"):
        get()
    assert files_in(tmp_path) == []


def test_a_folder_of_copies_is_checked_and_its_remedies_work(host, get, tmp_path):
    with pytest.raises(InputError, match=r"has no file routes\.csv\. Save http"):
        get(tmp_path)
    (tmp_path / "routes.csv").write_bytes(ROUTES)
    assert get(tmp_path) == ROUTES
    (tmp_path / "routes.csv").write_bytes(b"another file of that name")
    with pytest.raises(InputError, match=r"routes\.csv: its SHA-256 is") as error:
        get(tmp_path)
    (tmp_path / str(error.value).split()[-1].removesuffix(".")).write_bytes(ROUTES)
    assert (get(tmp_path), host.requests) == (ROUTES, 0)


@given(st.text(st.sampled_from("a./%2Ff{}?#é\\-"), max_size=12))
def test_any_url_gives_a_plain_file_name(tail):
    name = Download(url=f"http://127.0.0.1/{tail}", sha256="0" * 64).name
    assert name.strip(".")
    assert not set(name) & set("/\\{}%?#")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("http://127.0.0.1/a.csv", " is a URL with no checksum"),
        ({"url": "http://127.0.0.1/a.csv"}, " is a URL with no checksum"),  # none is inherited
        ({"url": "http://127.0.0.1/a.csv", "sha256": "ab"}, ".sha256 is 'ab'; it must be 64"),
        ({"url": "a.csv", "sha256": "0" * 64}, ".url is 'a.csv'; it must be an address that"),
        ({"url": "http://127.0.0.1/a.csv", "sha": "0"}, ".sha is not a known key. Did you mean"),
    ],
)
@pytest.mark.parametrize("place", ["network.file", "model.nodes", "model.edges"])
def test_a_faulty_url_is_named_before_any_job(place, given, message):
    part, key = place.split(".")
    overrides = {"scenarios": {"us-flights": {part: {key: given}}}}
    with pytest.raises(InputError) as error:
        load_config([WORKFLOW / "config/config.yaml"], overrides)
    assert f"scenarios.us-flights.{place}{message}" in str(error.value)


@pytest.mark.slow
def test_a_scenario_takes_all_its_files_by_url_or_offline(host, tmp_path):
    routes, towns, roads = (entry(host, path) for path in FILES)
    network, model = {"file": routes, "top_nodes": 2}, {"beta": 0.1, "nodes": towns, "edges": roads}
    mine = {"network": network, "model": model, "budgets": [0]}
    project = Project.installed(tmp_path / "project")
    project.configure({"run": ["mine"], "scenarios": {"mine": mine}})
    (tmp_path / "copies").mkdir()
    (tmp_path / "copies/routes.csv").write_bytes(ROUTES)

    host.faults = [404]
    failure = project.run("results/mine/network/summary.json", succeeds=False)
    assert "Traceback" not in failure
    remedy = failure[failure.index("--config 'downloads") :].splitlines()[0].removesuffix(".")
    flags = shlex.split(remedy.replace("FOLDER", "../copies"))
    project.run("results/mine/network/summary.json", *flags)
    assert host.requests == 1

    target = "results/mine/problem/summary.json"
    assert "reading" not in project.run(target)  # the copy and the download are the same file
    assert host.requests == 3
    summary = json.loads((project / target).read_text())
    # Two nodes are left: ε = δ − β·√(4·1), and only the way back can be cut, to a fifth.
    assert summary["uncontrolled_decay_rate"] == pytest.approx(0.3 - 0.1 * 2)
    assert summary["saturated_decay_rate"] == pytest.approx(0.3 - 0.1 * (4 * 0.2) ** 0.5)
    assert "Nothing to be done" in project.run(target)
