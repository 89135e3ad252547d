"""Each client brings the files beside a .bgen or .pgen file, sends only a region, and imports."""
import subprocess

import numpy as np
import pytest

import parni as package
from client_kit import parni, succeed, user_environment
from dosage_files import imputed, write_bgen
from harness import PARNID, Daemon
from test_parni_command import as_json

ROWS, VARIANTS = 300, 400
REGION = "1:5000-9000"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """x.bgen is too large for the daemon to take whole. small.* are a part of it."""
    folder = tmp_path_factory.mktemp("biobank")
    rng = np.random.default_rng(1)
    samples = [f"{row:04}" for row in range(ROWS)]
    dosages = [imputed(rng, ROWS) for _ in range(VARIANTS)]
    dosages[4][3] = np.nan
    dosages[5] = dosages[5].round()
    dosages[7] = (5 * dosages[7]).round() / 5
    write_bgen(folder / "x.bgen", dosages, samples)
    (folder / "x.sample").write_text("ID_1 ID_2 missing sex y group\n0 0 0 D P D\n" + "".join(
        f"f {name} 0 {row % 3} {2 * dosages[6][row] + rng.normal():.3f} g{row % 2}\n"
        for row, name in enumerate(samples)))
    subprocess.run("plink2 --memory 640 --bgen x.bgen ref-first --sample x.sample --chr 1 --to-bp "
                   "20000 --make-pgen vzs --export bgen-1.2 --out small".split(), cwd=folder,
                   check=True, capture_output=True)
    return folder


@pytest.fixture(scope="module")
def server(folder, tmp_path_factory):
    running = Daemon(tmp_path_factory.mktemp("daemon"), import_dirs=folder,
                     max_upload_bytes="100K").start()
    yield running
    running.stop()


@pytest.fixture(autouse=True)
def with_parnid(monkeypatch):
    monkeypatch.setenv("PARNI_DAEMON", str(PARNID))


def columns_of(server, dataset):
    return server.get(f"/v1/datasets/{dataset['id']}/columns?limit=all").json()["items"]


def test_the_files_beside_genotypes_are_sent(server, folder, tmp_path):
    for name in ["small.bgen", "small.pgen"]:
        names = [column["name"] for column in columns_of(
            server, as_json(server, "upload", folder / name))]
        assert names[:2] == ["FID", "IID"] and names[-1] == "v19"
    (tmp_path / "alone.pgen").write_bytes((folder / "small.pgen").read_bytes())
    assert "needs its .pvar" in parni(server, "upload", tmp_path / "alone.pgen", expect=2).stderr
    (tmp_path / "own.sample").write_text("ID\n0\n" + "".join(f"p{i}\n" for i in range(ROWS)))
    assert as_json(server, "upload", folder / "small.bgen",
                   tmp_path / "own.sample")["columns"] == 21


def test_only_the_region_is_sent(server, folder, tmp_path):
    path = folder / "x.bgen"
    parni(server, "upload", path, expect=3)
    sent = parni(server, "upload", path, "--region", REGION, TMPDIR=str(tmp_path)).stdout.strip()
    imported = as_json(server, "upload", f"daemon:{path}", "--region", REGION)
    assert columns_of(server, {"id": sent}) == columns_of(server, imported)
    assert imported["columns"] == 6 + 5 and list(tmp_path.iterdir()) == []
    jobs = [as_json(server, "run", file, "--region", REGION, "--family", "gaussian", "--response",
                    "y", "--seed", 1)["job"] for file in (path, f"daemon:{path}")]
    assert [job["spec"]["dataset"] for job in jobs] == [sent, imported["id"]]
    assert server.pips(jobs[0]) == server.pips(jobs[1])
    assert server.pips(jobs[0])["v6"]["pip"] > 0.99
    assert "No variant lies" in parni(server, "upload", path, "--region", "2", expect=3).stderr


def test_only_the_region_of_an_ld_panel_is_sent(server, folder, tmp_path):
    (tmp_path / "gwas.tsv").write_text("CHR\tSNP\tBP\tA1\tA2\tZ\tN\n" + "".join(
        f"1\tv{j}\t{1000 * j + 1000}\tG\tA\t{8 * (j == 6)}\t5000\n" for j in range(20)))
    job = as_json(server, "run", tmp_path / "gwas.tsv", "--ld", folder / "x.bgen", "--region",
                  REGION, "--seed", 1)["job"]
    assert job["design"]["candidates"] == 5 and server.pips(job)["v6"]["pip"] > 0.99


def test_without_parnid_the_daemon_takes_the_region(server, folder):
    result = parni(server, "upload", folder / "small.pgen", "--region", REGION,
                   PARNI_DAEMON=str(folder / "none"))
    assert "the whole file is sent" in result.stderr
    assert columns_of(server, {"id": result.stdout.strip()})[-1]["name"] == "v8"


def test_a_damaged_extract_is_refused(server, folder, tmp_path):
    succeed(PARNID, "extract", tmp_path / "x", "region=" + REGION, folder / "x.bgen")
    content = (tmp_path / "x").read_bytes()
    for damaged in (content[:-9], content[:9000] + b"?" + content[9001:]):
        assert server.post("/v1/datasets", 422, data=damaged).json()["code"] == "damaged_file"


def test_in_python(server, folder):
    client = package.Client(server.url)
    for path in (folder / "x.bgen", f"daemon:{folder}/x.bgen"):
        assert client.upload(path, region=REGION).columns == 6 + 5
    for name in ["small.bgen", "small.pgen"]:
        assert client.upload(folder / name).id == as_json(server, "upload", folder / name)["id"]
    with pytest.raises(ValueError, match="No variant lies"):
        client.upload(folder / "x.bgen", region="2")
    with pytest.raises(ValueError, match="must all start"):
        client.upload([folder / "x.bgen", f"daemon:{folder}/x.sample"])


@pytest.mark.r
def test_in_r(server, folder, r_library):
    held = [as_json(server, "upload", folder / name)["id"] for name in ["small.bgen", "small.pgen"]]
    succeed("Rscript", "-e", f"""library(parni, lib.loc = "{r_library}")
        part <- list(region = "{REGION}")
        fit <- parni(y ~ ., "daemon:{folder}/x.bgen", "gaussian", reading = part, seed = 1)
        stopifnot(parni_upload("x.bgen", reading = part)$columns == 6 + 5,
                  fit$job$design$candidates == 5, parni_upload("small.bgen")$id == "{held[0]}",
                  parni_upload("small.pgen")$id == "{held[1]}")""",
            cwd=folder, env=user_environment(server.url))
