import csv
import gzip
import hashlib
import io

import pytest
from harness import eventually
from samples import BRIEF, cohort, connect, files_in, problem, spec_for


def test_an_upload_is_described_and_found_by_its_hash(daemon):
    content = gzip.compress(cohort(11).replace(",", "\t").encode())
    response = daemon.post("/v1/datasets?name=Cohort%20%C3%A9&header=true", 201, data=content)
    dataset = response.json()
    assert daemon.get(response.headers["Location"]).json() == dataset
    assert [dataset[name] for name in ("name", "format", "rows", "columns", "options")] == [
        "Cohort é", "tsv", 80, 16, {"header": "true"}
    ]
    digest = hashlib.sha256(content).hexdigest()
    assert daemon.get(f"/v1/datasets?sha256={digest.upper()}").json()["items"] == [dataset]
    columns = daemon.get(f"/v1/datasets/{dataset['id']}/columns?search=G1").json()
    assert [column["name"] for column in columns["items"]] == ["g1", "g10", "g11", "g12"]


def test_several_files_have_one_hash_in_any_order(daemon):
    parts = {
        "a.bed": b"\x6c\x1b\x01\x38", "a.bim": b"1 rs1 0 5 A G\n",
        "a.fam": b"F a 0 0 1 -9\nF b 0 0 1 -9\nF c 0 0 1 -9\n",
    }
    joined = "".join(sorted(hashlib.sha256(part).hexdigest() for part in parts.values()))
    for order in (sorted(parts), sorted(parts, reverse=True)):
        files = [("file", (name, parts[name])) for name in order]
        dataset = daemon.post("/v1/datasets", 201, files=files).json()
        assert dataset["sha256"] == hashlib.sha256(joined.encode()).hexdigest()


def form(file_name="../../t.csv", end="--cut--\r\n"):
    disposition = "form-data; name=\"file\"" + (f'; filename="{file_name}"' if file_name else "")
    return f"--cut\r\nContent-Disposition: {disposition}\r\n\r\n{cohort()}\r\n{end}".encode()


@pytest.mark.parametrize("parameters", [
    "boundary=cut", 'boundary="cut"', "boundary=cut; charset=utf-8", "charset=utf-8; Boundary=cut",
])
@pytest.mark.parametrize("piece", [7, 10**6])
def test_a_form_is_read_however_it_is_sent(daemon, parameters, piece):
    body = form()
    dataset = daemon.post(
        "/v1/datasets", 201, data=(body[at:at + piece] for at in range(0, len(body), piece)),
        headers={"Content-Type": f"multipart/form-data; {parameters}"},
    ).json()
    assert dataset["name"] == "t.csv"
    assert dataset["sha256"] == hashlib.sha256(cohort().encode()).hexdigest()


def test_a_refused_upload_leaves_nothing(start_daemon):
    daemon = start_daemon()
    kind = {"Content-Type": "multipart/form-data; boundary=cut"}
    for body, words in [(form(end=""), "closing"), (form(None), "not a file"), (b"", "form")]:
        problem(daemon.post("/v1/datasets", 400, data=body, headers=kind), "invalid_form", words)
    assert "ine 3" in daemon.post("/v1/datasets", 422, data="a,b\n1,2\n3,4,5\n6,7\n").text
    daemon.post("/v1/datasets", 422, data=b"")
    daemon.post("/v1/datasets?delimiter=dash", 400, data=cohort())
    problem(daemon.post("/v1/datasets?name=" + "n" * 256, 400, data=cohort()), "invalid_name")
    head = b"POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999999\r\n\r\n"
    with connect(daemon, head + cohort().encode()):
        eventually(lambda: files_in(daemon, "incoming"))
    eventually(lambda: "connection=lost" in daemon.log)
    assert files_in(daemon, "incoming") == files_in(daemon, "datasets") == []
    assert daemon.get("/v1/datasets").json()["total"] == 0


def test_deleting_frees_the_space(start_daemon):
    daemon = start_daemon()

    def used():
        return sum(path.stat().st_size for path in daemon.data_dir.rglob("*") if path.is_file())

    before = used()
    dataset = daemon.upload(cohort(genes=1000))
    job = daemon.run(spec_for(dataset, **BRIEF))
    stored = daemon.get("/v1/me").json()["stored_bytes"]
    assert stored == dataset["stored_bytes"] + job["stored_bytes"] < used() - before
    problem(daemon.delete(f"/v1/datasets/{dataset['id']}", 409), "dataset_in_use", job["id"])
    daemon.delete(f"/v1/jobs/{job['id']}", 204)
    daemon.delete(f"/v1/datasets/{dataset['id']}", 204)
    assert used() - before < job["stored_bytes"] / 4
    assert files_in(daemon, "datasets") == []


def test_text_stays_text(daemon):
    names = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "a;=b", "x'); DROP TABLE jobs;--", 'q"<b>,']
    table = io.StringIO()
    csv.writer(table).writerow(["case", "time", "event", "level", *names])
    title = 'n"\r\nX-Injected: 1\x1b[0m'
    dataset = daemon.upload(table.getvalue() + cohort(genes=7).split("\n", 1)[1], name=title)
    assert dataset["name"] == title
    job = daemon.run({**spec_for(dataset, name=title, **BRIEF), "candidates": names})
    assert job["name"] == title and set(daemon.pips(job)) == set(names)
    response = daemon.get(f"/v1/jobs/{job['id']}/pips?format=csv")
    assert response.headers["Content-Disposition"] == f'attachment; filename="{job["id"]}-pips.csv"'
    assert {row[0] for row in csv.reader(response.text.splitlines()[1:])} == {
        "'=1+1", "'+cmd", "'-2+3", "'@SUM(A1)", "a;'=b", "x'); DROP TABLE jobs;'--", 'q"<b>,'
    }
    daemon.get("/v1/jobs/a%0A2030%20job%20id=%22%FF", 404)
    eventually(lambda: r'path="/v1/jobs/a\x0a2030 job id=\"\xff" status=404' in daemon.log)


def test_a_data_set_can_be_renamed(daemon):
    path = f"/v1/datasets/{daemon.upload(cohort())['id']}"
    assert daemon.patch(path, json={"name": "New"}).json()["name"] == "New"
    problem(daemon.patch(path, 422, json={"name": "Newer", "shared": 1}), "invalid_member")
    problem(daemon.patch(path, 422, json={"share": True}), "unknown_member", '"shared"?')
    assert daemon.get(path).json()["name"] == "New"
