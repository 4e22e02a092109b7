"""Stand-ins for what a test can't wait for: the passing of days, and a take's seconds."""

from contextlib import contextmanager

from playwright.sync_api import expect

# The tab's clock runs `sessionStorage.daysLater` ahead, through reloads too.
CALENDAR = """{
    const { now } = Date;
    const later = () => now() + 86_400_000 * (sessionStorage.daysLater ?? 0);
    window.Date = class extends Date {
        static now = later;
        constructor(...given) {
            super(...(given.length ? given : [later()]));
        }
    };
}"""
# The microphone opens as usual, but the take gets only what `feed` gives it.
_FED = """() => {
    const real = { AudioContext, AudioWorkletNode };
    window.stopFeeding = () => void Object.assign(window, real);
    window.AudioContext = class extends AudioContext {
        constructor() {
            super({ sampleRate: 8000 });
        }
        createMediaStreamSource = () => ({ connect: () => ({ connect() {} }) });
    };
    window.AudioWorkletNode = class extends AudioWorkletNode {
        constructor(...given) {
            super(...given);
            window.feed = (seconds, level) => {
                const data = new Float32Array(8000 * seconds * this.channelCount).map((_, index) => {
                    const time = Math.floor(index / this.channelCount) / 8000;
                    return level * Math.sin(2 * Math.PI * 300 * time) * Math.sin((Math.PI * time) / 3) ** 4;
                });
                this.port.onmessage({ data });
            };
        }
    };
}"""


def pass_days(page, days):
    page.evaluate("days => void (sessionStorage.daysLater = Number(sessionStorage.daysLater ?? 0) + days)", days)


@contextmanager
def fed_microphone(page):
    page.evaluate(_FED)
    try:
        yield
    finally:
        page.evaluate("window.stopFeeding?.()")


def feed(page, seconds=6, is_silent=False):
    """Gives the take that has begun this much sound at once. For `TRACKS`, it has a wheeze in each breath."""
    expect(page.locator("#stop")).to_be_enabled()
    page.evaluate("([seconds, level]) => feed(seconds, level)", [seconds, 0 if is_silent else 0.3])
