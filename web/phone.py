"""Showing a phone the way to this computer: its addresses on the local network, and a QR code."""

import json
from collections.abc import Mapping, Sequence
from ipaddress import IPv4Address
from itertools import zip_longest
from typing import Any

from web import node
from web.errors import BuildError

# Containers, virtual machines and VPNs, which a phone on the same Wi-Fi seldom reaches.
_VIRTUAL = ("docker", "br-", "bridge", "veth", "virbr", "vmnet", "vmware", "vbox", "tun", "utun", "tap", "wg", "tail")
# By whether the upper and the lower square are dark.
_BLOCKS = {(False, False): " ", (True, False): "▀", (False, True): "▄", (True, True): "█"}
_BLACK_ON_WHITE = "\x1b[30;107m"
_RESET = "\x1b[0m"
_LIMITS = (
    "Without HTTPS, files work, but the microphone and offline use don't.\n"
    "Anyone on this network can open the page. Recordings stay on the phone."
)


def interfaces() -> dict[str, list[dict[str, Any]]]:
    """This computer's network interfaces, as Node lists them. Nothing is sent to find them."""
    return json.loads(node.run("node", "phone.mjs", "interfaces"))


def local_addresses(listed: Mapping[str, Sequence[Mapping[str, Any]]]) -> list[str]:
    """The IPv4 addresses among `interfaces()`, the likeliest for a phone first. Raises BuildError if there is none."""
    found = [
        (name.lower().startswith(_VIRTUAL), IPv4Address(one["address"]))
        for name, addresses in listed.items()
        for one in addresses
        if one["family"] == "IPv4" and not one["internal"]
    ]
    if not found:
        raise BuildError("this computer is on no network. Connect it to the phone's Wi-Fi, and try again.")
    found.sort(key=lambda one: (one[1].is_link_local, one[0], not one[1].is_private))
    return [str(address) for _, address in found]


def qr_code(text: str, encoding: str, has_colour: bool) -> str:
    """The code as lines for a terminal. Without colour it is drawn for a dark one."""
    rows = json.loads(node.run("node", "phone.mjs", "code", node.packages(), text))
    inked = [[is_dark == has_colour for is_dark in row] for row in rows]
    if "█".encode(encoding, "ignore"):
        pairs = zip_longest(inked[::2], inked[1::2], fillvalue=inked[0])
        lines = ["".join(_BLOCKS[pair] for pair in zip(upper, lower, strict=True)) for upper, lower in pairs]
    else:
        lines = ["".join("##" if is_inked else "  " for is_inked in row) for row in inked]
    return "\n".join(f"{_BLACK_ON_WHITE}{line}{_RESET}" if has_colour else line for line in lines)


def invitation(addresses: Sequence[str], port: int, encoding: str, has_colour: bool) -> str:
    """All that `serve --phone` prints, for a terminal with this encoding."""
    first, *others = (f"http://{address}:{port}/" for address in addresses)
    lines = [
        qr_code(first, encoding, has_colour),
        f"On a phone on the same network, scan this, or open {first} (Ctrl-C stops the server)",
        *([f"If the phone can't reach that, try {' or '.join(others)}"] if others else []),
        _LIMITS,
    ]
    return "\n".join(lines)
