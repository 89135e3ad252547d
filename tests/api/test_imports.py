"""Files are imported by path only from the operator's directories."""
import os
import threading
from pathlib import Path

import numpy as np
import pytest

from dosage_files import imputed, write_bgen
from harness import Daemon, parnid
from samples import problem

TABLE = "id,x\na,1.5\nb,2.5\n"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """`lent` is named through a link, and holds the daemon's own data."""
    root = tmp_path_factory.mktemp("imports")
    for folder in ["lent/inner", "lent-not", "private", "homes/alice", "homes/bob"]:
        (root / folder).mkdir(parents=True)
        (root / folder / "t.csv").write_text(TABLE.replace("x", folder.split("/")[-1]))
    (root / "named").symlink_to(root / "lent")
    return root


@pytest.fixture(scope="module")
def server(root):
    running = Daemon(root / "lent", import_dirs=f"{root}/named/ , {root}/homes/{{user}}").start()
    yield running
    running.stop()


@pytest.fixture(scope="module")
def alice(server):
    return server.user("alice")


def ask(user, *paths, expect=..., **options):
    return user.post("/v1/imports", expect, json={"paths": list(map(str, paths))}, params=options)


def names_in(user, reply):
    columns = user.get(f"/v1/datasets/{reply.json()['id']}/columns").json()["items"]
    return [column["name"] for column in columns]


def test_it_is_off_by_default(daemon, root):
    assert daemon.get("/v1/me").json()["import_dirs"] == []
    problem(ask(daemon, root / "lent/inner/t.csv", expect=403), "import_off")


def test_a_file_is_read_once_until_it_changes(server, alice, root):
    path = root / "named/again.csv"
    path.write_text(TABLE)
    first = ask(alice, path, expect=201).json()
    assert (first["owner"], first["name"], first["imported_from"]) == (
        "alice", "again.csv", [str(path)])
    assert ask(alice, path, expect=200).json()["id"] == first["id"]
    ask(alice, path, expect=201, missing="1.5")
    assert ask(server.user("carol"), path, expect=201).json()["owner"] == "carol"
    path.write_text(TABLE.replace("x", "yy"))
    assert names_in(alice, ask(alice, path, expect=201)) == ["id", "yy"]
    alice.delete(f"/v1/datasets/{first['id']}")
    assert path.exists()


def test_a_region_of_genotypes_with_the_files_beside_them(alice, root):
    rng = np.random.default_rng(1)
    path = write_bgen(root / "lent/chr1.bgen", (imputed(rng, 2) for _ in range(9)), ["a", "b"])
    path.with_suffix(".sample").write_text("ID_1 ID_2\n0 0\nf a\nf b\n")
    path.with_suffix(".bgen.bgi").write_text("not an index")
    reply = ask(alice, path, region="1:3000-4000")
    assert names_in(alice, reply) == ["FID", "IID", "v2", "v3"]
    assert [warning["code"] for warning in reply.json()["warnings"]] == ["index_unused"]
    (root / "homes/alice/own.sample").write_text("ID\n0\na\nb\n")
    assert names_in(alice, ask(alice, path, root / "homes/alice/own.sample"))[:2] == ["IID", "v0"]


@pytest.mark.parametrize("kind, mode, lacking", [("bed", 1, ".bim"), ("pgen", 2, ".pvar")])
def test_a_missing_file_of_a_set_is_named_with_its_place(alice, root, kind, mode, lacking):
    path = root / f"lent/alone.{kind}"
    path.write_bytes(bytes([0x6c, 0x1b, mode, 0]))
    detail = ask(alice, path, expect=422).json()["detail"]
    assert lacking in detail and f"beside the .{kind} file" in detail


def test_each_user_has_a_directory_of_their_own(server, alice, root):
    assert alice.get("/v1/me").json()["import_dirs"] == [f"{root}/named", f"{root}/homes/alice"]
    assert names_in(alice, ask(alice, root / "homes/alice/t.csv")) == ["id", "alice"]
    (root / "homes/mallory").symlink_to("bob")
    problem(ask(server.user("mallory"), root / "homes/mallory/t.csv"), "file_not_found")
    ask(server.user("dora", "read-only"), root / "lent/inner/t.csv", expect=403)
    ask(server, root / "lent/inner/t.csv", expect=401)


@pytest.mark.parametrize("path", [
    "{}/private/t.csv", "{}/private/none.csv", "{}/lent-not/t.csv", "{}/lent/../private/t.csv",
    "{}/lent/inner/../inner/t.csv", "{}/homes/bob/t.csv", "inner/t.csv", ""])
def test_other_paths_are_forbidden(alice, root, path):
    problem(ask(alice, path.format(root), expect=403), "import_forbidden", f"{root}/named")


def test_links_are_followed_only_to_files_inside(server, alice, root):
    lent = root / "lent"
    for name, target in [("out.csv", root / "private/t.csv"), ("up", ".."), ("loop", "loop"),
                         ("in.csv", root / "homes/alice/t.csv"), ("bob", root / "homes/bob")]:
        (lent / name).symlink_to(target)
    os.mkfifo(lent / "pipe")
    stored = Path("data/datasets", ask(alice, lent / "in.csv").json()["id"] + ".columns")
    assert (lent / stored).exists()
    details = {ask(alice, lent / name, expect=404).json()["detail"].replace(str(lent / name), "")
               for name in ["out.csv", "up/private/t.csv", "up/private/none.csv", "bob/t.csv",
                            "loop", "pipe", "inner", "data/parni.db", stored]}
    assert len(details) == 1


def test_a_file_beside_the_genotypes_cannot_lead_outside(alice, root):
    path = write_bgen(root / "lent/linked.bgen", [np.ones(2)], ["a", "b"])
    (root / "private/x.sample").write_text("ID\n0\nsecret\nids\n")
    path.with_suffix(".sample").symlink_to(root / "private/x.sample")
    assert ask(alice, path).json()["imported_from"] == [str(path)]


def test_a_link_that_keeps_changing(alice, root):
    link, done = root / "lent/moving", threading.Event()

    def swap():
        while not done.wait(1e-4):
            for target in ("private", "lent/inner"):
                (root / "next").symlink_to(root / target)
                os.replace(root / "next", link)
    swapper = threading.Thread(target=swap)
    swapper.start()
    try:
        replies = [ask(alice, link / "t.csv") for _ in range(60)]
    finally:
        done.set()
        swapper.join()
    replies.append(ask(alice, link / "t.csv"))
    assert {names_in(alice, reply)[1] for reply in replies if reply.status_code != 404} == {"inner"}


def test_limits_and_quotas_hold(start_daemon, tmp_path):
    rng = np.random.default_rng(1)
    path = write_bgen(tmp_path / "x.bgen", (imputed(rng, 2000) for _ in range(100)),
                      [f"s{row}" for row in range(2000)])
    small = start_daemon(import_dirs=tmp_path, max_upload_bytes=1000, max_stored_bytes="200K",
                         max_decompressed_bytes="400K")
    problem(ask(small, path, expect=413), "too_large")
    problem(ask(small, path, region="1:1-50000"), "storage_limit")
    assert ask(small, path, region="1:1-5000").json()["columns"] == 6
    assert len(list(small.data_dir.glob("*/*.columns"))) == 1


@pytest.mark.parametrize("body", [{}, {"paths": []}, {"paths": "/x"}, {"paths": [1]}])
def test_a_body_without_paths(alice, body):
    problem(alice.post("/v1/imports", 422, json=body), "invalid_paths")


@pytest.mark.parametrize("setting", [
    "relative", "{}/none", "{}/lent/..", "{}/lent,", "{}/lent/inner/t.csv"])
def test_a_bad_directory_stops_the_daemon_from_starting(root, tmp_path, setting):
    result = parnid("--data-dir", tmp_path, "--listen", "127.0.0.1:0", "--import-dirs",
                    setting.format(root))
    assert result.returncode and "import_dirs" in result.stderr
