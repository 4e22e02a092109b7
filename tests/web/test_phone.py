"""The ways to a phone: the local network, and GitHub Pages. Only loopback is used here."""

import os
import re
import subprocess
import sys

import cv2
import numpy as np
import pytest

import web.__main__ as command
from runtime_py.demo import demo_wav
from tests.web.harness import QUICK_START, Visitor, launch_options, program
from web import node, phone
from web.errors import BuildError
from web.serve import make_server

WORKFLOW = node.WEB.parent / ".github/workflows/pages.yml"
_HALVES = {" ": (0, 0), "▀": (1, 0), "▄": (0, 1), "█": (1, 1)}


def scanned(printed, is_ink_dark):
    """What a camera reads off the terminal."""
    lines = re.sub(r"\x1b\[[\d;]*m", "", printed).splitlines()
    if "#" in printed:
        ink = np.array([[letter == "#" for letter in line[::2]] for line in lines])
    else:
        ink = np.concatenate([np.array([_HALVES[letter] for letter in line]).T for line in lines if line[0] in _HALVES])
    picture = np.kron(255 * (ink != is_ink_dark), np.ones((8, 8))).astype(np.uint8)
    return cv2.QRCodeDetector().detectAndDecode(picture)[0]


def listed(**addresses):
    return {
        name: [{"address": one, "family": "IPv6" if ":" in one else "IPv4", "internal": name == "lo"}]
        for name, one in addresses.items()
    }


@pytest.mark.parametrize(("encoding", "has_colour"), [("utf-8", True), ("utf-8", False), ("ascii", True)])
def test_the_code_scans_in_any_terminal(encoding, has_colour):
    program("npm")
    code = phone.qr_code("http://127.0.0.1:8000/", encoding, has_colour)
    assert scanned(code.encode(encoding).decode(encoding), is_ink_dark=has_colour) == "http://127.0.0.1:8000/"


def test_the_address_that_a_phone_can_reach_comes_first():
    some = listed(lo="127.0.0.1", eth0="169.254.3.4", docker0="172.17.0.1", en1="fe80::1", wlan0="192.168.1.7")
    assert phone.local_addresses(some) == ["192.168.1.7", "172.17.0.1", "169.254.3.4"]
    with pytest.raises(BuildError, match="on no network"):
        phone.local_addresses(listed(lo="127.0.0.1"))


def test_node_lists_this_computers_interfaces():
    program("node")
    found = [one for some in phone.interfaces().values() for one in some]
    assert ("IPv4", True) in [(one["family"], one["internal"]) for one in found if one["address"] == "127.0.0.1"]


@pytest.mark.parametrize(
    ("options", "asked"), [([], "127.0.0.1"), (["--phone"], "0.0.0.0"), (["--phone", "127.0.0.1"], "127.0.0.1")]
)
def test_only_the_flag_serves_beyond_this_computer_and_it_says_what_works(options, asked, monkeypatch, capsys):
    program("npm")
    bound = []

    def on_loopback(folder, port, address):
        bound.append(address)
        server = make_server(folder, port)
        server.serve_forever = lambda: None
        return server

    monkeypatch.setattr(command, "make_server", on_loopback)
    monkeypatch.setattr(command, "build", lambda *_: 0)
    monkeypatch.setattr(phone, "interfaces", lambda: listed(wlan0="127.0.0.1"))
    monkeypatch.setattr(sys, "argv", ["laennec-web", "serve", "--port", "0", *options])
    assert command.main() == 0 and bound == [asked]
    printed = capsys.readouterr().out
    [url] = re.findall(r"http://\S+", printed)
    assert ("Without HTTPS, files work, but the microphone and offline use don't" in printed) == bool(options)
    if options:
        assert scanned(printed, is_ink_dark=False) == url


def test_without_https_files_work_and_the_microphone_says_why_it_does_not(browser, host):
    """A name makes loopback an origin that the browser does not trust."""
    flags = (QUICK_START, "--no-proxy-server", "--host-resolver-rules=MAP phone.test 127.0.0.1")
    phones = browser.browser_type.launch(**launch_options(*flags))
    with Visitor(phones, host.url.replace("127.0.0.1", "phone.test")) as visitor:
        assert not visitor.page.evaluate("isSecureContext")
        assert visitor.analyse("a.wav", demo_wav())["status"] == "ok"
        visitor.wait_until_kept()
        visitor.press("Record")
        visitor.page.get_by_text("HTTPS").first.wait_for()
        assert visitor.page.inner_text("#status") == "Ready" and visitor.errors == []
    phones.close()


def test_actionlint_finds_no_fault_in_the_workflow():
    done = subprocess.run([program("actionlint"), WORKFLOW], cwd=node.WEB.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_workflow_publishes_the_folder_that_it_builds(monkeypatch):
    text = WORKFLOW.read_text()
    built = []
    monkeypatch.setattr(command, "build", lambda out, _: built.append(os.fspath(out)) or 0)
    monkeypatch.setattr(sys, "argv", re.search(r"run: (laennec-web .*)", text)[1].split())
    assert command.main() == 0
    assert built == re.findall(r"path: (\S+)", text)
