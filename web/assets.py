"""The site's files, named and checked by their content."""

import base64
import gzip
import hashlib
from collections.abc import Iterable, Iterator


def digest(contents: Iterable[bytes]) -> str:
    """A short name that changes with any of these contents, or with their order."""
    return hashlib.sha256(b"".join(hashlib.sha256(content).digest() for content in contents)).hexdigest()[:12]


class Asset:
    """A path that ends in .gz is stored gzipped, so that it travels small from a host that compresses nothing."""

    def __init__(self, path: str, content: bytes) -> None:
        self.path = path
        self.stored = gzip.compress(content, compresslevel=6, mtime=0) if path.endswith(".gz") else content
        # Either form may arrive, since some hosts have the browser unpack a .gz file.
        hashes = {base64.b64encode(hashlib.sha256(form).digest()).decode() for form in (content, self.stored)}
        self.reference = {"path": path, "integrity": " ".join(f"sha256-{one}" for one in sorted(hashes))}


class Folder:
    """Files that change together, in a folder named after them."""

    def __init__(self, name: str, files: dict[str, bytes]) -> None:
        ordered = sorted(files.items())
        self.path = f"{name}-{digest(part for path, content in ordered for part in (path.encode(), content))}"
        self._assets = {path: Asset(f"{self.path}/{path}", content) for path, content in ordered}

    def __getitem__(self, name: str) -> Asset:
        return self._assets[name]

    def __iter__(self) -> Iterator[Asset]:
        return iter(self._assets.values())
