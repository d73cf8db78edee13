import json
import math
import os
import random
import shutil
import socket
import subprocess
import sys
import time
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import whalelib as wl
from tests.conftest import ROOT
from whalelib.display import frames
from whalelib.display.explorer import Curve, Explorer, Panel, Slider, View
from whalelib.papers import PAPERS, blue_whale, humpback, noise, right_whale, sperm_whale
from whalelib.publish import kernels

pytestmark = pytest.mark.slow


def noise_says(masking, species, pattern, reading):
    model = replace(noise.SPECIES[species], reading=reading)
    gap = abs(model.critical_masking(pattern) - masking)
    return [
        f"λ = {model.growth_rate(masking, pattern):.5f}",
        "no threshold" if math.isnan(gap) else f"is {gap:.3f}",
    ]


def humpback_says(stage, cut, fecundity):
    model = replace(humpback.CODE, fecundities=[0, 0, 0, fecundity, 0]).protect(stage, cut / 100)
    return [f"λ = {model.matrix_model.growth_rate:.5f}"]


def blue_whale_says(capacity, rate):
    year, low = wl.HarvestModel(blue_whale.CATCHES, rate).minimum(capacity)
    return [f"{low:,.0f} whales, in {year}" if low else f"Extinct in {year}"]


def sperm_whale_says(reduction, duration, threshold):
    years = sperm_whale.MODEL.recovery_years(reduction / 100, duration, threshold / 100)
    return [f"takes {years:,.0f} years" if years else "never falls"]


def right_whale_says(tau1, p1, tau2, p2):
    fit = right_whale.study(0, 500).fit
    return [f"is {fit.target.fitness(wl.CalvingModel(tau1, p1, tau2, p2), fit.food):.4f}"]


SAYS = dict(
    zip(
        PAPERS,
        [noise_says, humpback_says, blue_whale_says, sperm_whale_says, right_whale_says],
        strict=True,
    )
)


@pytest.fixture
def explore(site, visit):
    def open_explorer(chapter, url=None, **options):
        page = visit(url or (site / f"notebooks/{chapter}.html").as_uri(), **options)
        page.locator(".explorer").scroll_into_view_if_needed()
        page.wait_for_selector(".explorer.ready")
        return page, page.locator(".explorer :is(input, select)").all()

    return open_explorer


def move(field, index):
    field.evaluate(
        "(f, i) => { f.value = i; f.dispatchEvent(new Event('input', {bubbles: true})) }", index
    )


def shown(field):
    """The value that a reader sees beside a control."""
    if field.get_attribute("type") != "range":
        return field.evaluate("f => f.selectedOptions[0].text")
    return float(field.locator("xpath=../output").inner_text().split()[0].replace(",", ""))


def drawing(page):
    page.wait_for_function(
        "[...document.querySelectorAll('.chart')].every(c => !c._transitionData?._animationRaf)"
    )
    shapes = "paths => paths.map(p => p.getAttribute('d') + p.getAttribute('transform'))"
    return page.locator(".explorer .trace path").evaluate_all(shapes)


@pytest.mark.parametrize("chapter", PAPERS)
def test_the_number_shown_is_the_librarys(explore, chapter):
    page, fields = explore(chapter)
    generator = random.Random(0)
    for _ in range(12):
        for text in SAYS[chapter](
            **{field.get_attribute("name"): shown(field) for field in fields}
        ):
            assert text in page.inner_text(".headline")
        for field in fields:
            move(field, generator.randrange(len(json.loads(field.get_attribute("data-values")))))


@pytest.mark.parametrize("chapter", PAPERS)
def test_every_control_moves_the_chart_by_keyboard_and_the_axes_stay(explore, chapter):
    page, fields = explore(chapter)
    start, ticks = drawing(page), page.locator(".ytick, .xtick").all_text_contents()
    # The choice of a humpback stage matters only once a slider has cut its mortality.
    for field in reversed(fields):
        before = drawing(page)
        assert field.evaluate("f => f.labels[0].textContent")
        field.press(
            "ArrowDown"
            if field.get_attribute("type") != "range"
            else "ArrowRight"
            if field.input_value() == "0"
            else "ArrowLeft"
        )
        assert drawing(page) != before, field.get_attribute("name")
        assert page.locator(".ytick, .xtick").all_text_contents() == ticks
    moved = drawing(page)
    restored, _ = explore(chapter, page.locator(".share").evaluate("link => link.href"))
    assert drawing(restored) == moved
    page.click(".reset")
    assert drawing(page) == start


def test_touch_and_the_dark_theme_on_a_phone(explore):
    page, fields = explore("sperm_whale", width=360, has_touch=True, color_scheme="dark")
    fields[0].tap(position={"x": 250, "y": 15})
    assert shown(fields[0]) > 2
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    ink = "getComputedStyle(document.querySelector('.xtick text')).fill"
    light_ink = page.evaluate(ink)
    page.evaluate("document.documentElement.dataset.theme = 'light'")
    assert page.evaluate(ink) != light_ink == "rgb(206, 214, 221)"


def test_a_link_with_nonsense_opens_at_the_papers_case(site, explore):
    url = (
        site / "notebooks/blue_whale.html"
    ).as_uri() + "?blue_whale.capacity=<img>&blue_whale.rate=9"
    assert [shown(field) for field in explore("blue_whale", url)[1]] == [280_471, 0.041]


def test_frames_are_small_and_load_only_when_needed(site, visit):
    sizes = {path.stem: path.stat().st_size for path in (site / "_static/frames").iterdir()}
    assert set(sizes) == set(PAPERS) and max(sizes.values()) < 2_000_000
    page = visit((site / "notebooks/noise.html").as_uri())
    assert page.evaluate("[window.Plotly === undefined, Object.keys(explorerFrames)]") == [True, []]


def test_too_many_frames_fail_and_text_cannot_end_the_script(monkeypatch):
    explorer = Explorer(
        "demo",
        lambda size: View("</script><b>", [Curve("line", [0, 1], [0, size])]),
        [Slider("size", "<i>", [1, 2], 1, 1)],
        [Panel("x", (0, 1), "y", (0, 2))],
    )
    html = frames.as_html(explorer)
    assert html.count("</script>") == 1 and "<b>" not in html and "<i>" not in html
    monkeypatch.setattr(frames, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="fewer steps"):
        frames.as_html(explorer)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.delenv(kernels.PROVISIONER_VARIABLE)  # JupyterLab as users start it
    shutil.copy(ROOT / "notebooks/blue_whale.ipynb", tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    private = {
        f"JUPYTER{name}_DIR": str(tmp_path / name)
        for name in ("_CONFIG", "_RUNTIME", "LAB_WORKSPACES", "LAB_SETTINGS")
    }
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--IdentityProvider.token=test",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=os.environ | private
    ) as server:
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}/lab/tree/blue_whale.ipynb?token=test"
        server.terminate()


def test_live_widgets_in_jupyterlab(lab, browser):
    # A window as tall as the notebook keeps every cell rendered.
    page = browser.new_page(viewport={"width": 1100, "height": 16_000})
    page.goto(lab)
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.status === 'idle'", timeout=120_000)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    headline, picture = page.locator(".widget-html-content"), page.locator("img.widget-image")
    expect(headline).to_contain_text(blue_whale_says(280_471, 0.041)[0], timeout=120_000)
    before, readout = picture.get_attribute("src"), page.locator(".widget-readout").first
    readout.fill("280777")  # between two steps of the site's grid
    readout.press("Enter")
    expect(headline).to_contain_text(blue_whale_says(280_777, 0.041)[0], timeout=60_000)
    expect(picture).not_to_have_attribute("src", before, timeout=60_000)
    page.get_by_role("button", name="Reset").click()
    expect(headline).to_contain_text("1,000 whales", timeout=60_000)
