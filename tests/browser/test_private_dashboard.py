"""Signing in by the address that `parni dashboard` prints."""

import json
import os
import subprocess

from harness import BUILD, PATIENCE


def test_the_address_of_a_private_daemon_signs_in(page, tmp_path):
    def run(program, *words):
        variables = {"PARNI_HOME": str(tmp_path / "own"), "PARNI_URL": "private",
                     "PARNI_DAEMON": str(BUILD / "parnid")}
        return subprocess.run([BUILD / program, *words], env=os.environ | variables, check=True,
                              capture_output=True, timeout=PATIENCE).stdout

    try:
        shown = json.loads(run("parni", "dashboard", "--json"))
        page.driver.get(shown["url"])
        page.see("Sign out", "#account")
        assert shown["token"] not in page.driver.current_url
        page.driver.get("about:blank")
    finally:
        run("parnid", "private", "stop")


def test_a_link_cannot_sign_in_to_an_account(page, start_daemon):
    daemon = start_daemon()
    page.driver.get(f"{daemon.url}/#token={daemon.user('ann').token}")
    page.see("This daemon needs a token")
