"""Runs the tutorial on summary statistics as it stands."""

import re
import sys

import pytest
from client_kit import succeed, user_environment
from harness import BUILD, ROOT

TUTORIAL = (ROOT / "docs/summary-tutorial.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)\n```$", TUTORIAL, re.M | re.S)


def test_the_commands(daemon, tmp_path):
    for name, target in ("examples", ROOT / "examples"), ("build", BUILD):
        (tmp_path / name).symlink_to(target)
    shown = succeed("bash", "-ec", "\n".join(["exec 2>&1", *blocks("sh")]), cwd=tmp_path,
                    env=user_environment(daemon.url))
    assert all(quoted in shown for quoted in blocks("text"))
    assert re.findall(r"credible +[\d.]+ +[\d.]+ +(\w+)", shown) == ["snp105", "snp213"]


@pytest.mark.slow
def test_in_python(daemon):
    shown = succeed(sys.executable, "-c", *blocks("python"), cwd=ROOT,
                    env=user_environment(daemon.url, PYTHONPATH=str(ROOT / "clients/python")))
    assert "snp105" in shown and "snp213" in shown


@pytest.mark.r
def test_in_r(daemon, r_library):
    shown = succeed("Rscript", "-", input=blocks("r")[0] + "\n", cwd=ROOT,
                    env=user_environment(daemon.url, R_LIBS=r_library))
    assert "snp105" in shown and "snp213" in shown
