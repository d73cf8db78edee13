import re
import subprocess
import sys
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest
import yaml

from tests.conftest import ROOT

pytestmark = pytest.mark.slow
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]


class Tags(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))


@pytest.fixture(scope="module")
def served(site):
    """The site under a sub-path of `whalelib serve`."""
    root = site.parents[1]
    (root / "index.html").touch()
    command = [sys.executable, "-m", "whalelib", "serve", root, "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        port = re.search(r":(\d+)/", server.stdout.readline())[1]
        yield f"http://127.0.0.1:{port}/sub/path"
        server.terminate()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_works_from_disk_on_a_phone(site, visit, name):
    page = visit((site / f"{name}.html").as_uri(), width=360)
    page.wait_for_function(
        "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
    )
    assert page.locator("mjx-merror").count() == 0
    assert not re.search(
        r"\$\$|\\frac|\*\*|\{cite", "".join(page.locator("article p").all_inner_texts())
    )
    assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_no_link_is_broken_and_every_figure_is_described(site):
    pages = {path: Tags(path).tags for path in site.rglob("*.html") if "_static" not in path.parts}
    assert len(pages) > len(PAGES)
    for path, tags in pages.items():
        for tag, attributes in tags:
            link = urlsplit(attributes.get("href") or attributes.get("src") or "")
            if tag == "img":
                assert len(attributes["alt"].split()) > 5, (path, attributes)
            if link.scheme:
                assert tag == "a", (path, link)
                continue
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.is_file(), (path, link)
            if link.fragment:
                assert unquote(link.fragment) in {a.get("id") for _, a in pages[target]}, (
                    path,
                    link,
                )


@pytest.mark.parametrize("from_disk", [True, False])
def test_search_finds_a_chapter(site, served, visit, from_disk):
    page = visit(f"{site.as_uri() if from_disk else served}/search.html?q=Beverton")
    page.locator("#search-results a[href*=sperm_whale]").first.click()
    assert "Sperm whales" in page.inner_text("article h1")


def test_under_a_sub_path_the_front_page_leads_to_a_chapter_and_its_notebook(served, visit):
    page = visit(f"{served}/")
    page.locator("article h2 a", has_text="Ocean noise").click()
    page.locator(".explorer").scroll_into_view_if_needed()
    page.wait_for_selector(".explorer.ready")
    download = page.locator("a[href$='noise.ipynb']").first.evaluate("link => link.href")
    assert page.request.get(download).body() == (ROOT / "notebooks/noise.ipynb").read_bytes()


def test_the_api_page_has_every_public_name(site):
    import whalelib

    anchors = {attributes.get("id") for _, attributes in Tags(site / "book/api.html").tags}
    assert {f"whalelib.{name}" for name in whalelib.__all__} <= anchors
