"""The viewer in Chromium, at desktop and phone widths: `make test-browser`. Pictures are judged by their pixels."""

import base64
import io
import re

import numpy as np
import pytest
import segyio
from PIL import Image

import seisproof
from seisproof.io.labels import quantity
from seisproof.io.netcdf import write_result
from support.files import write_segy
from support.reports import Run, chromium, write_proved_stacks

DT, SHOTS, CHANNELS, SAMPLES, CMPS = 0.004, 4, 20, 150, 40
NAME = "<img src=x onerror=alert(1)>"
SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 900}},
    "phone": {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True},
}
LEFT, TOP, RIGHT, BOTTOM = 54, 36, 6, 6  # the margins around the picture, in pixels
PICKS = np.where(np.arange(SHOTS * CHANNELS) % CHANNELS == 3, np.nan, 0.2)


class Files:
    """Two filters in a row. The first is given first breaks, and the second three cells of proved stacks."""

    def __init__(self, folder):
        rng = np.random.default_rng(0)
        shot, channel = np.divmod(np.arange(SHOTS * CHANNELS), CHANNELS)
        decay = 10 ** np.linspace(6, 2, SAMPLES)  # 80 dB, as in a raw record
        self.input = (rng.standard_normal((len(shot), SAMPLES)) * decay).astype(np.float32)
        path = write_segy(folder / "a.sgy", self.input, DT, fldr=shot + 11, tracf=channel + 1, offset=25 * channel + 25)
        step = {"experiment": "audit.field", "params": {"input": path, "step": "mix", "key": "fldr"}}
        later = {"experiment": "audit.field", "params": step["params"] | {"input": f"study:{NAME}"}}
        run = Run.of(folder, {NAME: step, "last": later})
        results = folder / "results"
        data = seisproof.open_result(results / NAME / "data.nc").drop_vars("supported")
        write_result(results / NAME / "data.nc", data.assign(first_break=quantity("trace", PICKS, "s", "onset")))
        self.halves = rng.standard_normal((3, 2, CMPS, SAMPLES)).astype(np.float32)
        self.halves[..., 60:75] = 1.5  # a flat peak
        self.stack = self.halves.mean(axis=1)
        proved = np.broadcast_to(np.arange(SAMPLES) < 100, self.stack.shape)
        write_proved_stacks(results / "last" / "data.nc", self.stack, self.halves, proved, DT, [3, 5, 9])
        self.exports = {}
        for name in (NAME, "last"):
            with segyio.open(results / name / "traces.sgy", ignore_geometry=True) as file:
                self.exports[name] = file.trace.raw[:]
        self.url = run.write_report().as_uri()


class Viewer:
    """One viewer, as a user meets it. Places are shares of the picture's width and height."""

    def __init__(self, page, kind, touch):
        self.page, self.touch = page, touch
        self.root = page.locator(f".viewer.{kind}")
        self.canvas = self.root.locator("canvas")

    def control(self, name):
        return self.root.locator(f'[name="{name}"]')

    def push(self, name):
        self.control(name).tap() if self.touch else self.control(name).click()

    def keys(self, *keys):
        self.canvas.focus()
        for key in keys:
            self.page.keyboard.press(key)

    def places(self, *shares):
        self.canvas.evaluate("canvas => canvas.scrollIntoView({block: 'center'})")
        box = self.canvas.bounding_box()
        width, height = box["width"] - LEFT - RIGHT, box["height"] - TOP - BOTTOM
        return [(box["x"] + LEFT + x * width, box["y"] + TOP + y * height) for x, y in shares]

    def point(self, x, y):
        (self.page.touchscreen.tap if self.touch else self.page.mouse.move)(*self.places((x, y))[0])
        return self.readout()

    def readout(self):
        text = self.control("readout").inner_text()
        found = re.findall(r"(Trace|cdp|Offset|Time|Amplitude|±|Pick)(?: \(\w\))? ([-+.\de]+)", text)
        return {name: float(value) for name, value in found} | {"text": text}

    def shown(self):
        """The CMP and time at a quarter and at three quarters of the picture."""
        corners = self.point(0.26, 0.25), self.point(0.76, 0.75)
        return [[corner[name] for corner in corners] for name in ("cdp", "Time")]

    def drag(self, *fingers):
        """Each finger, or the mouse, from one place to another."""
        paths = [np.linspace(*self.places(start, end), 5) for start, end in fingers]
        if not self.touch:
            self.page.mouse.move(*paths[0][0])
            self.page.mouse.down()
            self.page.mouse.move(*paths[0][-1], steps=3)
            return self.page.mouse.up()
        session = self.page.context.new_cdp_session(self.page)
        for step in range(5):
            points = [{"x": path[step, 0], "y": path[step, 1], "id": number} for number, path in enumerate(paths)]
            session.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points}
            )
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def pixels(self):
        """(row, column, color) of the picture, on white."""
        url = self.canvas.evaluate(
            "async canvas => { await new Promise(requestAnimationFrame); return canvas.toDataURL() }"
        )
        image = Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2])))
        white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
        return np.asarray(white.convert("RGB"), int)[TOP:-BOTTOM, LEFT:-RIGHT]

    def band(self, first, last):
        """The pixels between two samples of the whole picture."""
        pixels = self.pixels()
        return pixels[len(pixels) * first // SAMPLES : len(pixels) * last // SAMPLES]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return Files(tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module", params=SCREENS)
def screen(request, browser):
    page, faults = browser.new_page(**SCREENS[request.param]), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda asked: asked.url.startswith(("data:", "file:")) or faults.append(asked.url))
    yield page, faults, request.param == "phone"
    page.close()


@pytest.fixture
def page(screen, files):
    page, faults, _ = screen
    page.goto(files.url)
    yield page
    found, faults[:] = list(faults), []
    assert not found


@pytest.fixture
def section(page, screen):
    return Viewer(page, "section", screen[2])


@pytest.fixture
def shots(page, screen):
    return Viewer(page, "gathers", screen[2])


def assert_reads(found, expected):
    """Within the stated precision and the four digits that are printed."""
    assert abs(found["Amplitude"] - expected) <= 1.06 * found["±"] + 6e-4 * abs(expected)


def test_the_page_opens_with_the_section_and_fits_the_screen(page, section):
    assert section.canvas.bounding_box()["y"] < page.locator("img").first.bounding_box()["y"]
    assert section.canvas.bounding_box()["width"] > 0.85 * page.viewport_size["width"]
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert page.locator("h2").inner_text().startswith(NAME)


def test_the_value_under_the_pointer_is_the_files(shots, files):
    layers = {"input": files.input} | {f"{name}/traces.sgy": traces for name, traces in files.exports.items()}
    rng = np.random.default_rng(1)
    shots.control("frame").select_option(label="fldr 12")
    for label, traces in layers.items():
        shots.control("layer").select_option(label=label)
        for channel, sample in zip(rng.permutation(CHANNELS)[:3], (2, 70, 148), strict=True):
            found = shots.point((channel + 0.5) / CHANNELS, (sample + 0.5) / SAMPLES)
            assert (found["Trace"], found["Offset"]) == (CHANNELS + channel + 1, 25 * channel + 25)
            assert found["Time"] == pytest.approx(DT * sample)
            assert_reads(found, traces[CHANNELS + channel, sample])
            assert found["±"] < 0.06 * np.hypot(found["Amplitude"], np.abs(traces[CHANNELS + channel, -30:]).max())


def test_flicking_and_stepping(section, shots, files):
    section.point(10.5 / CMPS, 20.5 / SAMPLES)
    assert_reads(section.readout(), files.stack[0, 10, 20])
    section.push("next")
    section.point(10.5 / CMPS, 20.5 / SAMPLES)
    for half in (0, 1, 0):
        section.keys("f")
        assert_reads(section.readout(), files.halves[1, half, 10, 20])
    section.keys(".", "PageDown")
    assert_reads(section.readout(), files.halves[2, 0, 10, 20])
    assert section.control("next").is_disabled()

    after = shots.pixels()
    shots.push("flick")
    assert shots.control("layer").input_value() == "1" and (shots.pixels() != after).mean() > 0.3
    shots.keys("Space")
    assert np.array_equal(shots.pixels(), after)
    shots.push("previous")
    shots.keys(",")
    assert shots.point(0.01, 0.5)["Trace"] == 1


def test_zoom_and_pan_by_buttons_and_keys(section):
    whole = section.shown()
    section.push("zoomIn")
    section.keys("+")
    cdps, times = section.shown()
    assert np.ptp(cdps) == pytest.approx(CMPS / 2 / 2.25, abs=1)
    assert np.ptp(times) == pytest.approx(DT * SAMPLES / 2 / 2.25, abs=DT)
    section.keys(*["ArrowRight", "ArrowUp"] * 12)
    corner = section.point(0.99, 0.005)
    assert (corner["cdp"], corner["Time"]) == (100 + CMPS, 0)
    section.keys("Shift+ArrowLeft", "Shift+ArrowDown", "Shift+ArrowDown")
    assert (section.readout()["cdp"], section.readout()["Time"]) == (99 + CMPS, 2 * DT)
    section.push("zoomOut")
    section.keys("-")
    assert section.shown() == whole
    for reset in (lambda: section.push("whole"), lambda: section.keys("0")):
        section.keys("+")
        reset()
        assert section.shown() == whole


def test_zoom_and_pan_by_hand(section, page):
    held = section.point(0.51, 0.31)
    if section.touch:
        section.drag(((0.41, 0.26), (0.16, 0.11)), ((0.61, 0.36), (0.86, 0.51)))
    else:
        page.mouse.wheel(0, 100)
        page.wait_for_function("() => scrollY > 0")  # until it is clicked, the picture lets the page scroll
        page.mouse.click(*section.places((0.51, 0.31))[0])
        page.mouse.wheel(0, -450)
    page.locator(".section canvas.zoomed").wait_for()
    assert np.ptp(section.shown()[0]) < CMPS / 4
    for name, slack in (("cdp", 1), ("Time", 3 * DT)):
        assert section.point(0.51, 0.31)[name] == pytest.approx(held[name], abs=slack)
    grabbed = section.point(0.7, 0.7)
    section.drag(((0.7, 0.7), (0.3, 0.4)))
    for name, slack in (("cdp", 1), ("Time", 1.1 * DT)):
        assert section.point(0.3, 0.4)[name] == pytest.approx(grabbed[name], abs=slack)
    if not section.touch:
        section.keys("0")
        page.keyboard.down("Shift")
        section.drag(((0.75, 0.6), (0.25, 0.2)))
        page.keyboard.up("Shift")
        assert np.allclose(section.shown(), [[116, 126], [0.18, 0.3]], atol=[[1], [1.1 * DT]])
        page.mouse.dblclick(*section.places((0.5, 0.5))[0])
        assert np.ptp(section.shown()[0]) == pytest.approx(5, abs=1)


def test_gain_and_displays(section):
    peak = section.band(63, 72)
    assert peak.max() < 10  # 1.5 is at the clip, and a peak is black
    section.control("gain").fill("-9")
    section.keys("]", "]", "[")
    clip = float(section.root.locator(".high").inner_text())
    assert section.control("decibels").inner_text() == "-6 dB"
    assert section.band(63, 72).mean() == pytest.approx(128 * (1 - 1.5 / clip), abs=3)
    section.control("display").select_option("color")
    red, _, blue = section.band(63, 72).mean(axis=(0, 1))
    assert red > blue + 80
    section.keys("d")
    row = section.band(66, 67)[0, :, 0] < 128
    assert np.count_nonzero(row[1:] & ~row[:-1]) == CMPS  # one filled peak for each trace


def test_scalings(shots):
    def contrast():
        return shots.band(120, 140).std() / shots.band(5, 25).std()

    shots.control("scaling").select_option("true")
    assert contrast() < 0.05
    shots.keys("s", "s")
    assert shots.control("scaling").input_value() == "agc" and 0.7 < contrast() < 1.4


def test_the_unproved_parts_are_shaded(section):
    def tint(first, last):
        return np.ptp(section.band(first, last), axis=2)

    assert tint(101, 135).min() > 50 and tint(0, 99).max() <= 1
    section.push("overlay")
    assert tint(101, 135).max() <= 1
    section.keys("u")
    assert tint(101, 135).min() > 50
    assert "not proved" in section.point(0.5, 0.8)["text"] and "not proved" not in section.point(0.5, 0.5)["text"]


def test_picks_stand_on_the_traces_that_were_picked(shots):
    def marked():
        pixels = shots.pixels()
        red = pixels[..., 0] - pixels[..., 1] > 150
        rows, columns = np.nonzero(red)
        return set(SAMPLES * rows // red.shape[0]), set(CHANNELS * columns // red.shape[1])

    assert marked() == (set(), set())
    shots.push("picks")
    assert shots.control("layer").input_value() == "0"
    assert marked() == ({round(0.2 / DT)}, set(range(CHANNELS)) - {3})
    shots.keys("p")
    assert marked() == (set(), set()) and shots.point(0.5, 0.5)["Pick"] == 0.2


@pytest.mark.parametrize("medium", ["no script", "print"])
def test_the_figures_stand_alone(browser, files, medium):
    page = browser.new_page(java_script_enabled=medium == "print")
    page.goto(files.url)
    page.emulate_media(media="print" if medium == "print" else "screen")
    assert page.locator(".viewer").count() == 2 and not page.locator(".viewer:visible").count()
    assert page.locator("img:visible").count() == page.locator("figure").count() > 2
    page.close()
