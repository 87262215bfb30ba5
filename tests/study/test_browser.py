"""The page in a real browser, wide and narrow.

It is the page that NETCORDON_PAGE names, or else that of a small made-up run. With
NETCORDON_PAGE set, a missing browser is a failure.
"""

import os
import shutil
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from playwright.sync_api import sync_playwright

from netcordon.io.files import read_csv
from netcordon.wording import shown

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        stop = pytest.fail if os.environ.get("NETCORDON_PAGE") else pytest.skip
        stop(f"none of {', '.join(BROWSERS)} is on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture(scope="module")
def path(browser, request):
    if named := os.environ.get("NETCORDON_PAGE"):
        return Path(named).resolve()
    run = request.getfixturevalue("finished_run")
    return run.write_page(*run.scenarios, claims=run.claims)


@pytest.fixture(scope="module", params=[1280, 360], ids=["wide", "narrow"])
def page(browser, path, request):
    """The open page, which must have raised no error and loaded nothing but itself."""
    page = browser.new_page(viewport={"width": request.param, "height": 800}, offline=True)
    requests, messages = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.goto(path.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert messages == []
    yield page
    page.close()


@pytest.mark.slow
def test_the_table_shows_every_claim_with_its_value_and_verdict(page, path):
    claims = read_csv(path.parent / "results/claims.csv")
    rows = page.get_by_role("table", name="The paper's claims").locator("tbody tr").all()
    assert len(rows) == len(claims) > 0
    for row, claim in zip(rows, claims.itertuples(), strict=True):
        assert row.locator("th").inner_text().startswith(claim.statement)
        assert row.locator("[data-column=Paper]").inner_text().endswith(shown(claim.paper))
        assert row.locator("[data-column=Found]").inner_text() == shown(claim.reproduced)
        assert row.locator(".badge").inner_text() == claim.verdict
        assert row.locator(".badge").is_visible()


@pytest.mark.slow
def test_every_picture_loads_with_its_caption_command_and_data(page):
    figures = page.locator("figure").all()
    assert figures
    for figure in figures:
        picture = figure.locator("img")
        assert picture.evaluate("image => image.complete && image.naturalWidth") >= 1000
        assert picture.bounding_box()["width"] >= 300
        assert figure.locator("figcaption strong").inner_text() == picture.get_attribute("alt")
        assert figure.locator("code").inner_text().startswith("snakemake --force figures/")
        assert figure.locator("a[href^='results/']").count() > 0


@pytest.mark.slow
def test_every_link_leads_to_a_file_or_a_section(page, path):
    links = [urlparse(url) for url in page.locator("a").evaluate_all("all => all.map(a => a.href)")]
    assert {bool(link.fragment) for link in links} == {True, False}
    for link in links:
        file = Path(url2pathname(link.path))
        assert link.scheme == "file" and file.is_file() and file.is_relative_to(path.parent)
        assert not link.fragment or page.locator(f"#{link.fragment}").count() == 1


@pytest.mark.slow
def test_nothing_is_wider_than_the_window(page):
    for summary in page.locator("summary").all():
        summary.click()
    assert page.locator("pre").last.is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
