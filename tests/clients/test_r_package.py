import signal
import subprocess

import pytest
from client_kit import (
    losing_first_replies, restart_under_a_waiter, running_job, succeed, user_environment,
)
from harness import PATIENCE, ROOT, eventually

pytestmark = pytest.mark.r
ENDLESS_FIT = "parni(y ~ g1 + g2, '{}', 'gaussian', iterations = 1e10, progress = TRUE)"


def program(code):
    return ["Rscript", "-e", f"library(parni); {code}"]


def test_r_cmd_check_is_clean(daemon, tmp_path):
    succeed("R", "CMD", "build", ROOT / "clients/r", cwd=tmp_path)
    report = succeed("R", "CMD", "check", "--no-manual", *tmp_path.glob("*.tar.gz"), cwd=tmp_path,
                     env=user_environment(daemon.url, PARNI_TEST_URL=daemon.url, LC_ALL="C.UTF-8",
                                          R_PROFILE_USER=str(ROOT / "tests/clients/offline.R")))
    assert "Status: OK" in report, report
    assert "FAIL 0 | WARN 0 | SKIP 0" in (tmp_path / "parni.Rcheck/tests/testthat.Rout").read_text()


def test_plink_with_a_token_that_is_not_saved(start_daemon, r_library, plink_study, tmp_path):
    daemon = start_daemon()
    token = daemon.user("ann").token
    bed, clinic = plink_study
    shown = succeed(*program(
        f"ann <- parni_connect(token = '{token}'); fit <- parni(y ~ ., '{bed}', 'gaussian', "
        f"phenotypes = read.csv('{clinic}'), seed = 1, connection = ann); drawn <- plot(fit); "
        "cat(drawn$variable[1], unique(drawn$chromosome[order(drawn$x)]), "
        f"parni_upload('{bed}', connection = ann)$id == fit$job$spec$dataset); "
        "saveRDS(fit, 'fit.rds', compress = FALSE)"
    ), cwd=tmp_path, env=user_environment(daemon.url, R_LIBS=r_library))
    assert shown == "rs7 1 2 10 TRUE"
    assert token.encode() not in (tmp_path / "fit.rds").read_bytes()


@pytest.mark.parametrize("event", ["restart", "interrupt"])
def test_while_waiting(start_daemon, r_library, study, tmp_path, event):
    daemon = start_daemon(workers=1)
    log = tmp_path / "log"
    with log.open("w") as errors:
        process = subprocess.Popen(program(ENDLESS_FIT.format(study)), stderr=errors,
                                   env=user_environment(daemon.url, R_LIBS=r_library))
    eventually(lambda: process.poll() or "[...................." in log.read_text())
    assert process.poll() is None, log.read_text()
    job = running_job(daemon)["id"]
    if event == "restart":
        restart_under_a_waiter(daemon, lambda: "away" in log.read_text())
    else:
        process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) != 0
    said = '"cancelled"' if event == "restart" else f'Reattach with: parni_fetch("{job}")'
    assert said in log.read_text()


def test_a_lost_reply_makes_nothing_twice(start_daemon, r_library, study):
    daemon = start_daemon()
    with losing_first_replies(daemon) as url:
        succeed(*program(f"parni(y ~ g1 + g2, '{study}', 'gaussian')"),
                env=user_environment(url, R_LIBS=r_library))
    assert [daemon.get(f"/v1/{kind}").json()["total"] for kind in ("jobs", "datasets")] == [1, 1]
