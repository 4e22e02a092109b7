"""The pictures of the tutorial on a first examination: a phone's screen at each step, with synthetic sound."""

import io
import re
import tempfile
import wave
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page

from benchmarks._command import Parser
from benchmarks._markdown import DOCS
from benchmarks.speed.chromium import Tab, built_site, find_chromium, new_tab
from benchmarks.speed.recordings import write_examination, write_recording
from runtime_py.demo import demo_wav
from runtime_py.files import write_atomically

_PHONE = {"width": 390, "height": 844}
_GAP = 24
_FRAME = "#b4c2c9"
_COLOURS = 128
_RECORDED_SITE = "back-left-lower"
_TAKE_S = 20
# How many of five breaths wheeze on each day.
_WHEEZES = (5, 4, 2, 0)


def main(arguments: list[str]) -> int:
    """Go through the tutorial in Chromium, with the bundled model's own answers."""
    parser = Parser("tutorial", __doc__)
    parser.add_argument("--out", type=Path, default=DOCS / "images", help="a folder (default: the manual's)")
    options = parser.parse_args(arguments)
    if find_chromium() is None:
        parser.error("this needs Chromium and Node.js")

    with tempfile.TemporaryDirectory() as scratch:
        microphone = _write_microphone(Path(scratch, "microphone.wav"))
        flags = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
        flags.append(f"--use-file-for-fake-audio-capture={microphone}")
        with new_tab(built_site(Path(scratch)), viewport=_PHONE, args=flags) as tab:
            pictures = {
                "tutorial-record.png": _record(tab),
                "tutorial-review.png": _review(tab, write_examination(Path(scratch))),
                "tutorial-follow.png": _follow(tab, Path(scratch)),
            }
    for name, screens in pictures.items():
        write_atomically(options.out / name, _side_by_side(screens))
        print(f"Wrote {options.out / name}")
    return 0


def _write_microphone(path: Path) -> Path:
    """The synthetic example in 16 bits, which is what Chromium's fake microphone plays."""
    with wave.open(str(write_recording(path, _TAKE_S))) as file:
        layout = file.getparams()
        samples = np.frombuffer(file.readframes(layout.nframes), np.uint8).reshape(-1, layout.sampwidth)
    with wave.open(str(path), "wb") as file:
        file.setparams(layout._replace(sampwidth=2))
        file.writeframes(samples[:, -2:].tobytes())
    return path


def _record(tab: Tab) -> list[bytes]:
    page = tab.page
    tab.visit()
    page.get_by_label("Name or code").fill("Synthetic example")
    page.locator(f"[data-site={_RECORDED_SITE}]").click()
    screens = [_screen(page)]
    page.locator("#record").click()
    page.get_by_role("timer").filter(has_text=re.compile(r"0:1[3-9]")).wait_for()
    screens.append(_screen(page))
    page.get_by_role("timer").filter(has_text=re.compile(r"0:1[6-9]|0:[2-5]")).wait_for()
    page.locator("#stop").click()
    return screens


def _review(tab: Tab, files: list[Path]) -> list[bytes]:
    page = tab.page
    page.locator("#record:not(.is-waiting)").wait_for()
    page.get_by_role("button", name="Use no site").click()
    tab.examine([file for file in files if _RECORDED_SITE not in file.name])
    page.locator(f"[data-site={_RECORDED_SITE}]").click()
    screens = [_screen(page, "#examination")]
    page.get_by_role("button", name="Next finding").click()
    page.get_by_role("button", name="Confirm", exact=True).click()
    page.locator("#result .findings [data-verdict=confirmed]").wait_for()
    return [*screens, _screen(page, "#result .overview")]


def _follow(tab: Tab, scratch: Path) -> list[bytes]:
    page = tab.page
    for day, wheezes in enumerate(_WHEEZES, 1):
        page.clock.set_fixed_time(datetime.now() + timedelta(days=day))
        page.locator("#new-examination").click()
        page.get_by_label("Name or code").fill("Synthetic course")
        files = [scratch / f"{side}-apex.wav" for side in ("right", "left")]
        for file in files:
            file.write_bytes(demo_wav(["wheeze"] * wheezes + ["normal"] * (5 - wheezes)))
        tab.examine(files)
    page.locator("#toast:empty").wait_for(state="attached")
    page.locator("#open-history").click()
    screens = [_screen(page)]
    page.keyboard.press("Escape")
    page.locator("#open-course").click()
    page.locator(".course-visit").first.click()
    return [*screens, _screen(page)]


def _screen(page: Page, top: str = "body") -> bytes:
    page.mouse.move(0, 0)
    page.locator(top).evaluate("(node) => (document.activeElement.blur(), node.scrollIntoView())")
    return page.screenshot()


def _side_by_side(screens: list[bytes]) -> bytes:
    """With few colours, to keep the repository small."""
    width = _PHONE["width"] + 2
    height = _PHONE["height"] + 2
    sheet = Image.new("RGB", (len(screens) * (width + _GAP) - _GAP, height), "white")
    for index, screen in enumerate(screens):
        left = index * (width + _GAP)
        sheet.paste(_FRAME, (left, 0, left + width, height))
        sheet.paste(Image.open(io.BytesIO(screen)), (left + 1, 1))
    packed = io.BytesIO()
    sheet.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2).save(packed, "PNG", optimize=True)
    return packed.getvalue()
