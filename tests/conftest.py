import contextlib
import os

import pytest

pytest.register_assert_rewrite("harness", "study")

from harness import Daemon  # noqa: E402
from study import Study  # noqa: E402

# A client that a test leaves without an address finds neither the default nor a private daemon.
os.environ.update(PARNI_URL="private", PARNI_DAEMON="/nonexistent/parnid")


@pytest.fixture(scope="session")
def daemon(tmp_path_factory):
    """A daemon that all tests share: two workers, no tokens. Leave no job running on it."""
    running = Daemon(tmp_path_factory.mktemp("daemon")).start()
    yield running
    running.stop()


@pytest.fixture(scope="session")
def study(daemon):
    return Study(daemon)


@pytest.fixture
def start_daemon(tmp_path_factory):
    """Starts daemons for this test alone: start_daemon(workers=1, max_queued_jobs=2)."""
    with contextlib.ExitStack() as started:

        def start(**settings):
            new = Daemon(tmp_path_factory.mktemp("daemon"), **settings)
            started.callback(new.stop)
            return new.start()

        yield start
