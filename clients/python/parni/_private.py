"""The user's own daemon, which `parnid private` finds or starts."""

from __future__ import annotations

import json
import os
import socket
import subprocess
from urllib.parse import urlsplit

from ._errors import UnreachableError


def is_private(address: str) -> bool:
    return address == "private" or address.startswith("private:/")


def is_listening(url: str) -> bool:
    parts = urlsplit(url)
    try:
        socket.create_connection((parts.hostname, parts.port or 80), timeout=20).close()
    except OSError:
        return False
    return True


def program() -> str:
    return os.environ.get("PARNI_DAEMON") or "parnid"


def find_or_start(address: str, preface: str = "") -> dict[str, str]:
    """What parnid prints: url, token, name, and perhaps a note and a warning."""
    try:
        done = subprocess.run(
            [program(), "private", "start", *address.split(":", 1)[1:]], stdin=subprocess.DEVNULL,
            capture_output=True, encoding="utf-8", errors="replace",
        )
    except OSError as error:
        raise UnreachableError(
            f"{preface}A private daemon needs parnid, and {program()} cannot be run: "
            f"{error.strerror}. Install parnid, or give its path in PARNI_DAEMON, or a daemon's "
            "address in PARNI_URL."
        ) from None
    try:
        found: dict[str, str] = json.loads(done.stdout)
    except ValueError:
        reason = done.stderr.strip() or f"{program()} ended without an answer."
        raise UnreachableError(preface + reason) from None
    return found
