"""Runs the commands that the documents give, as they stand."""

import re
import subprocess
import sys

import pytest
from client_kit import succeed, user_environment
from harness import BUILD, ROOT

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()
ABL1 = "1636_g_at, 39730_at, 1635_at"


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.M | re.S)


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "build").symlink_to(BUILD)
    return tmp_path


def run_shell(commands, checkout, user):
    """`make` has already run, and is what runs this test."""
    prelude = "exec 2>&1; make() { :; }\n"
    return succeed("bash", "-ec", prelude + commands, cwd=checkout, env=user.environment())


def test_the_first_screen_of_the_readme(checkout, user):
    screen = "".join((ROOT / "README.md").read_text().splitlines(keepends=True)[:60])
    assert "make demo" in screen and "make test" in screen
    indented = re.findall(r"(?:^    .*\n)+", screen, re.M)
    commands = next(one for one in blocks(screen, r"\w*") + indented if "build/parni run" in one)
    shown = run_shell(commands, checkout, user)
    # The job has no seed, and the first two probes are close enough to change places.
    members = re.search(r"credible +\S+ +\S+ +(.*)", shown)[1]
    assert "Converged after" in shown and set(members.split(", ")) == set(ABL1.split(", "))


def test_the_tutorial_reaches_its_finding(checkout, user):
    shown = run_shell("".join(blocks(TUTORIAL, "sh")), checkout, user)
    columns, dry_run, answer = blocks(TUTORIAL, "text")
    assert columns in shown and dry_run in shown
    assert len(re.findall(f"credible .* {ABL1}\n", shown)) == shown.count("Converged after") == 3
    auc = float(re.search(r"the AUC is (\S+)", shown)[1])
    assert auc == pytest.approx(0.92, abs=0.03)
    assert f"{auc:.3f}" in (checkout / "report.html").read_text()
    rows = (line.split(",") for line in (checkout / "pips.csv").read_text().splitlines()[1:])
    pips = {row[0]: float(row[1]) for row in rows}
    # Two runs with errors of 0.01 each differ by 0.014, and this is four times that.
    quoted = {name: float(pip) for name, pip in re.findall(r"^(\w+_at) +(\S+)", answer, re.M)}
    assert len(quoted) == 3 and {name: pips[name] for name in quoted} == pytest.approx(
        quoted, abs=0.057)


@pytest.mark.slow
def test_the_tutorial_in_python(checkout, daemon):
    variables = user_environment(daemon.url, PYTHONPATH=str(ROOT / "clients/python"),
                                 MPLBACKEND="agg")
    shown = succeed(sys.executable, "-c", *blocks(TUTORIAL, "python"), cwd=checkout, env=variables)
    assert "79 samples, 37 cases, 1500 candidates" in shown and ABL1 in shown
    assert (checkout / "pips.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_python_page(start_daemon):
    daemon = start_daemon()
    program = "".join(blocks((ROOT / "docs/python.md").read_text(), "python"))
    shown = succeed(sys.executable, "-c", program, cwd=ROOT / "clients/python",
                    env=user_environment(daemon.url))
    assert "['g2' 'g5']" in shown and "from Python" in shown
    names = [job["name"] for job in daemon.get("/v1/jobs").json()["items"]]
    assert names == ["ParniSurvival", "ParniRegressor", "slab search", None]


@pytest.mark.r
def test_the_tutorial_in_r(checkout, daemon, r_library):
    shown = succeed("Rscript", "-", input=blocks(TUTORIAL, "r")[0], cwd=checkout,
                    env=user_environment(daemon.url, R_LIBS=r_library))
    assert "79 samples, 37 cases, 1500 candidates" in shown and ABL1 in shown


def test_the_curl_example(start_daemon, study, tmp_path):
    daemon = start_daemon()
    spec = tmp_path / "job.json"
    spec.write_text('{"family": "gaussian", "response": {"column": "y"}, "seed": 1,'
                    ' "candidates": {"from": "g1"}}')
    command = [ROOT / "examples/curl.sh", study, spec]
    variables = user_environment(daemon.url, no_proxy="*", PARNI_TOKEN=daemon.user("ann").token)
    lines = succeed(*command, env=variables).splitlines()
    assert {line.split(",")[0] for line in lines[1:3]} == {"g2", "g5"}
    spec.write_text('{"family": "gausian", "response": {"column": "y"}}')
    refused = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert refused.returncode == 1 and "gaussian" in refused.stderr
