"""What the daemon serves of the dashboard. These tests need no browser."""

from harness import ROOT

SOURCE = ROOT / "clients/web/src"


def test_every_file_is_served_whole_and_without_a_token(start_daemon):
    daemon = start_daemon()
    daemon.user("ann")
    types = {
        ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml",
    }
    for path in SOURCE.iterdir():
        reply = daemon.get("/" if path.name == "index.html" else f"/dashboard/{path.name}")
        assert reply.content == path.read_bytes()
        assert reply.headers["Content-Type"].startswith(types[path.suffix])
    assert daemon.get("/dashboard/other.js", 404).json()["code"] == "file_not_found"


def test_the_policy_allows_only_the_daemon_itself(daemon):
    header = daemon.get("/").headers["Content-Security-Policy"]
    policy = {name: sources for name, *sources in map(str.split, header.split(";"))}
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == ["'none'"]
    assert policy["script-src"] == policy["style-src"] == policy["connect-src"] == ["'self'"]
    assert policy["require-trusted-types-for"] == ["'script'"]
