"""A user with a temporary home, whose private daemons end with the test."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from client_kit import succeed, user_environment
from harness import BUILD, PATIENCE, eventually

# Raises the loopback interface of a new network namespace, and runs its arguments there.
RAISE_LOOPBACK = (
    "import fcntl, os, socket, struct, sys; up = socket.socket();"
    "fcntl.ioctl(up, 0x8914, struct.pack('16sH22x', b'lo', 0x49));"
    "os.execvp(sys.argv[1], sys.argv[1:])"
)
# curl's statuses for a connection that was made, and closed without a reply.
CURL_CLOSED = (52, 55, 56)


def unshare(kind, *prelude):
    words = ["unshare", "--map-root-user", kind, *prelude]
    if subprocess.run([*words, "true"], capture_output=True).returncode:
        pytest.skip(f"needs unshare {kind}")
    return words


def alone():
    """The start of a command that has a network of its own, with nothing at the default address."""
    return unshare("--net", sys.executable, "-c", RAISE_LOOPBACK)


def on_machine(name):
    """The start of a command that runs under another host name."""
    return unshare("--uts", "sh", "-c", f'hostname {name} && exec "$@"', "sh")


def is_running(process):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{process}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


class User:
    def __init__(self, home):
        self.home = home
        self.directory = home / ".local/share/parni"

    def environment(self, url="private", **extra):
        """Leave `url` empty only for a command that runs alone()."""
        usual = user_environment(url, HOME=str(self.home), XDG_DATA_HOME="", PARNI_DAEMON="",
                                 PATH=f"{BUILD}:{os.environ['PATH']}", PARNID_WORKERS="2")
        return {**usual, **{name: str(value) for name, value in extra.items()}}

    def run(self, *words, expect=0, **variables):
        result = subprocess.run(list(map(str, words)), env=self.environment(**variables),
                                cwd=self.home, capture_output=True, text=True, timeout=PATIENCE)
        assert result.returncode == expect, result.stderr
        return result

    def start(self, *prefix, **variables):
        return json.loads(self.run(*prefix, "parnid", "private", "start", **variables).stdout)

    def jobs(self, *prefix, **variables):
        listed = succeed(*prefix, "parni", "jobs", "--json", env=self.environment(**variables))
        return {job["id"]: job["state"] for job in json.loads(listed)["items"]}

    def daemons(self):
        """A private daemon works in its directory, which no other process does."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if (process / "cwd").readlink().is_relative_to(self.directory):
                    found.append(int(process.name))
        return found

    def assert_closed_to_others(self):
        """The same request, token and all, from this user and from another."""
        if os.geteuid() != 0:
            pytest.skip("needs root, to act as a second user")
        found = json.loads((self.directory / "address").read_text())
        words = ["curl", "-sS", "--noproxy", "*", "--fail", "--oauth2-bearer", found["token"],
                 found["url"] + "/v1/jobs"]
        assert "items" in succeed(*words)
        other = subprocess.run(words, user=65534, capture_output=True, env={"PATH": os.defpath})
        assert other.returncode in CURL_CLOSED and not other.stdout

    def end_daemons(self):
        for process in self.daemons():
            with contextlib.suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)
            eventually(lambda: not is_running(process), "the daemon to end")
        for log in self.home.rglob("parnid.log*"):
            assert "Sanitizer" not in log.read_text() and "runtime error" not in log.read_text()
