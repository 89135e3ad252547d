import socket

import pandas as pd
import pytest

pytest.register_assert_rewrite("client_kit", "private_kit")

from client_kit import succeed, write_plink, write_study  # noqa: E402
from harness import ROOT  # noqa: E402
from private_kit import User  # noqa: E402


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study") / "study.csv")


@pytest.fixture(scope="module")
def frame(study):
    return pd.read_csv(study, index_col="sample")


@pytest.fixture
def address(daemon, monkeypatch):
    """Points the Python package at the shared daemon."""
    monkeypatch.setenv("PARNI_URL", daemon.url)
    monkeypatch.delenv("PARNI_TOKEN", raising=False)


@pytest.fixture(scope="session")
def plink_study(tmp_path_factory):
    return write_plink(tmp_path_factory.mktemp("plink"))


@pytest.fixture
def dead_url():
    """A port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def user(tmp_path_factory):
    """Someone with an empty home, who may start private daemons."""
    someone = User(tmp_path_factory.mktemp("home"))
    yield someone
    someone.end_daemons()


@pytest.fixture(scope="session")
def r_library(tmp_path_factory):
    """A library outside the checkout, with the R package installed in it."""
    library = tmp_path_factory.mktemp("library")
    succeed("R", "CMD", "INSTALL", "--library=" + str(library), ROOT / "clients/r")
    return str(library)
