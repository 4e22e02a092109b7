"""The README's picture: a synthetic examination on a laptop and on a phone."""

import base64
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks._command import Parser
from benchmarks._markdown import DOCS
from benchmarks.speed.chromium import built_site, find_chromium, new_tab
from benchmarks.speed.recordings import write_examination
from runtime_py.files import write_atomically

_HEIGHT = 844
_LAPTOP_WIDTH = 1180
_PHONE_WIDTH = 390
_GAP = 24
_SCALE = 1.25
_FRAME = "border-radius: 14px; outline: 1px solid #b4c2c9; outline-offset: -1px"


def main(arguments: list[str]) -> int:
    """Draw the picture with the bundled model's own answers."""
    parser = Parser("picture", __doc__)
    parser.add_argument("--out", type=Path, default=DOCS / "images/page.png", help="default: the README's")
    options = parser.parse_args(arguments)
    if find_chromium() is None:
        parser.error("this needs Chromium and Node.js")

    with (
        tempfile.TemporaryDirectory() as scratch,
        new_tab(built_site(Path(scratch)), device_scale_factor=_SCALE) as tab,
    ):
        page = tab.page
        tab.visit()
        page.get_by_label("Name or code").fill("Synthetic example")
        tab.examine(write_examination(Path(scratch)))
        page.locator("[data-site=back-left-lower]").click()
        page.locator("#result canvas").wait_for()
        laptop = _screenshot(page, _LAPTOP_WIDTH, is_dark=False)
        phone = _screenshot(page, _PHONE_WIDTH, is_dark=True)
        write_atomically(options.out, _side_by_side(page, [(laptop, _LAPTOP_WIDTH), (phone, _PHONE_WIDTH)]))
    print(f"Wrote {options.out}")
    return 0


def _screenshot(page: Page, width: int, is_dark: bool) -> bytes:
    page.set_viewport_size({"width": width, "height": _HEIGHT})
    page.emulate_media(color_scheme="dark" if is_dark else "light")
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    return page.screenshot()


def _side_by_side(page: Page, screens: list[tuple[bytes, int]]) -> bytes:
    images = "".join(
        f'<img src="data:image/png;base64,{base64.b64encode(png).decode()}" width="{width}" style="{_FRAME}">'
        for png, width in screens
    )
    page.goto("about:blank")
    page.emulate_media(color_scheme="light")
    page.set_viewport_size({"width": sum(width + _GAP for _, width in screens) - _GAP, "height": _HEIGHT})
    page.set_content(f'<body style="margin: 0; display: flex; gap: {_GAP}px">{images}</body>')
    return page.screenshot(omit_background=True)
