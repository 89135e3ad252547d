"""Files as the body of an upload, which is never held in memory."""

from __future__ import annotations

import hashlib
import json
import re
import subprocess
import uuid
from pathlib import Path
from typing import Iterator, Mapping, Sequence

from ._errors import pass_on
from ._private import program

_BLOCK = 1 << 20
# Beside which kind of file, its extensions, and whether it is needed.
_COMPANIONS = [
    ("bed", ["bim"], True), ("bed", ["fam"], True), ("pgen", ["pvar", "bim"], True),
    ("pgen", ["psam", "fam"], True), ("pgen", ["pgen.pgi"], False), ("bgen", ["sample"], False),
    ("rel", ["rel.id"], False), ("rel.bin", ["rel.id"], False), ("grm", ["grm.id"], False),
    ("grm.bin", ["grm.id"], False),
]


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(_BLOCK), b"")


def _sha256(path: Path) -> str:
    digest = hashlib.sha256()
    for block in _blocks(path):
        digest.update(block)
    return digest.hexdigest()


def _stem(path: Path, extension: str) -> str | None:
    found = re.fullmatch(rf"(.+)\.{re.escape(extension)}(\.gz|\.zst)?", path.name)
    return found[1] if found else None


def _companion(path: Path, stem: str, extensions: Sequence[str], is_needed: bool) -> list[Path]:
    names = (f"{stem}.{extension}{end}" for extension in extensions for end in ("", ".gz", ".zst"))
    found = [other for other in map(path.with_name, names) if other.exists()]
    # A .bed file may also be a text table, as QTL tools write it.
    if not found and is_needed and next(_blocks(path), b"").startswith(b"\x6c\x1b"):
        raise FileNotFoundError(f"{path} needs its .{extensions[0]} file beside it.")
    return found[:1]


def gather_files(paths: Sequence[Path]) -> list[Path]:
    """The files, and those that genotypes bring unless one of that kind is given."""
    for path in paths:
        path.stat()
    files = list(paths)
    for beside, extensions, is_needed in _COMPANIONS:
        if not any(_stem(path, extension) for path in paths for extension in extensions):
            for path in paths:
                stem = _stem(path, beside)
                files += _companion(path, stem, extensions, is_needed) if stem else []
    return files


def import_paths(paths: Sequence[Path]) -> list[str]:
    """Empty unless the files are on the daemon's machine."""
    found = [path.as_posix()[len("daemon:"):] for path in paths
             if path.as_posix().startswith("daemon:/")]
    if 0 < len(found) < len(paths):
        raise ValueError("The files of an import must all start with daemon:/.")
    return found


def extract_region(paths: Sequence[Path], options: Mapping[str, str], output: Path) -> bool:
    """Has parnid take a region out of the files. False if they must be sent whole."""
    if options.get("region", "all") == "all" or not all(path.is_file() for path in paths):
        return False
    words = [f"{name}={value}" for name, value in options.items()]
    try:
        done = subprocess.run(
            [program(), "extract", output, *words, *(path.absolute() for path in paths)],
            stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace")
    except OSError:
        return False
    if done.returncode:
        raise ValueError(done.stderr.strip())
    pass_on(json.loads(done.stdout)["warnings"])
    return True


class Form:
    """A multipart form of known length that can be sent more than once."""

    def __init__(self, paths: Sequence[Path]) -> None:
        boundary = uuid.uuid4().hex
        self.content_type = f"multipart/form-data; boundary={boundary}"
        self._paths = paths
        names = (re.sub(r"[^\w.-]", "_", path.name) for path in paths)
        self._heads = [
            f'--{boundary}\r\nContent-Disposition: form-data; name="file"; '
            f'filename="{name}"\r\n\r\n'.encode() for name in names
        ]
        self._tail = f"--{boundary}--\r\n".encode()

    def sha256(self) -> str:
        """As the daemon has it: for several files, the hash of their sorted hashes."""
        hashes = sorted(map(_sha256, self._paths))
        joined = "".join(hashes)
        return joined if len(hashes) == 1 else hashlib.sha256(joined.encode()).hexdigest()

    def __len__(self) -> int:
        sizes = (path.stat().st_size + len(b"\r\n") for path in self._paths)
        return sum(sizes) + sum(map(len, self._heads)) + len(self._tail)

    def __iter__(self) -> Iterator[bytes]:
        for head, path in zip(self._heads, self._paths):
            yield head
            yield from _blocks(path)
            yield b"\r\n"
        yield self._tail
