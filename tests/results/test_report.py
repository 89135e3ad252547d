"""The report, as a program that runs no script reads it."""

import base64
import html.parser
import itertools
import json
import random
import re

import pytest
from harness import OPENAPI
from patients import shared_job

TRAITS = OPENAPI["components"]["schemas"]["JobSpec"]["properties"]["family"]["x-traits"]
NAMES = {"gaussian": "linear", "negative-binomial": "negative binomial"}
MARKUP = "</script></title><img src=x onerror=alert(1)>{{job.id}}&amp;<!--"


class Report(html.parser.HTMLParser):
    """`text` has what each element with an id says, and `rows` the cells of each table."""

    def __init__(self, client, job):
        super().__init__()
        self.reply = client.get(f"/v1/jobs/{job['id']}/report")
        self.text, self.rows, self.tags, self.open = {}, {}, [], []
        self.feed(self.reply.text)
        assert self.open == []
        self.text = {name: re.sub(r"\s+", " ", text) for name, text in self.text.items()}

    def handle_starttag(self, tag, attributes):
        own = dict(attributes)
        self.tags.append((tag, own))
        if tag not in ("meta", "link"):
            self.open.append((tag, own.get("id") or own.get("type") or tag))
        rows = self.rows.setdefault(dict(self.open).get("table"), [])
        if tag == "tr":
            rows.append([])
        elif tag in ("td", "th"):
            rows[-1].append("")

    def handle_endtag(self, tag):
        assert self.open.pop()[0] == tag

    def handle_data(self, data):
        for name in {name for _, name in self.open}:
            self.text[name] = self.text.get(name, "") + data
        if self.open and self.open[-1][0] == "td":
            self.rows[dict(self.open)["table"]][-1][-1] += data


@pytest.fixture(scope="module")
def dataset(daemon):
    rng = random.Random(1)
    lines = [f"id,binary,real,count,positive,age,site,{MARKUP},g2,g3,same"]
    for row in range(100):
        gene = rng.gauss(0, 1)
        lines.append(",".join(map(str, [
            f"person{row}", int(rng.gauss(gene, 0.7) > 0), rng.gauss(gene, 1), int(2.0**gene + 0.5),
            rng.expovariate(3**-gene), "" if row < 3 else rng.randint(30, 80),
            MARKUP + "ab"[row % 2], gene, rng.gauss(0, 1), rng.gauss(0, 1), 1])))
    return daemon.upload("\n".join(lines), name=MARKUP, delimiter="comma")["id"]


def spec_of(dataset, family="logistic", **members):
    kind = TRAITS[family]["response"]
    response = {"time": "positive", "event": "binary"} if kind == "survival" else {"column": kind}
    return {"dataset": dataset, "family": family, "response": response, "fixed": ["age", "site"],
            "candidates": [{"from": MARKUP}], "seed": 1, **members}


@pytest.fixture(scope="module")
def job(daemon, dataset):
    return daemon.run(spec_of(dataset, name=MARKUP, cross_validation={"folds": 2}))


@pytest.fixture(scope="module")
def report(daemon, job):
    return Report(daemon, job)


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", text)]


def test_its_numbers_are_the_routes(daemon, job, report):
    effect = next(item for item in daemon.items(job, "coefficients") if item["role"] == "candidate")
    name, pip, _, number, per_unit, per_sd, _ = report.rows["variables"][1]
    assert (name, pip, number) == (MARKUP, f"{effect['pip']:.3f}", "1")
    for shown, interval in ((per_unit, effect["odds_ratio"]), (per_sd, effect["per_sd"])):
        assert numbers(shown) == pytest.approx(
            [interval[end] for end in ("median", "lower", "upper")], rel=0.005)
    auc = daemon.get(f"/v1/jobs/{job['id']}/cross-validation").json()["auc"]
    assert report.rows["scores"][1][0] == "AUC"
    assert numbers(report.rows["scores"][1][1])[0] == round(auc, 3)
    assert "the analysis of 97 samples found 1 credible set." in report.text["findings"]
    assert daemon.get(f"/v1/jobs/{job['id']}/evidence").json()["detail"] in report.text["findings"]
    sensitivity = daemon.get(f"/v1/jobs/{job['id']}/prior-sensitivity").json()
    others = [sensitivity["items"][1][prior["name"]] for prior in sensitivity["priors"]]
    assert report.rows["sensitivity"][2][2:] == [
        f"{one['pip']:.2f}" if one else "–" for one in others]
    assert "3: missing fixed (age)" in report.text["data"] and "1: constant" in report.text["data"]


def test_the_list_of_jobs_can_leave_out_the_folds(daemon, job):
    def listed(**options):
        items = daemon.get("/v1/jobs", params={"limit": "all", **options}).json()["items"]
        return [item["id"] for item in items if item["id"].startswith(job["id"])]

    assert len(listed()) == 3 and listed(derived="false") == [job["id"]]


def test_its_spec_repeats_the_job(daemon, job, report):
    spec = json.loads(report.text["spec"])
    assert spec == job["spec"]
    assert daemon.get("/v1/health").json()["version"] in report.text["repeating"]
    assert daemon.pips(daemon.run(spec)) == daemon.pips(job)


def test_no_text_becomes_markup_and_nothing_is_loaded(report):
    assert report.text["title"] == report.text["h1"] == MARKUP
    assert json.loads(report.text["figure-data"])["pips"]["columns"]["variable"][0] == MARKUP
    assert [own.get("type") for tag, own in report.tags if tag in ("script", "img")] == [
        "application/json", "importmap", "module"]
    assert {own.get("src") or own.get("href") for _, own in report.tags} == {None, "data:,"}
    modules = json.loads(report.text["importmap"])["imports"]
    for source in modules.values():
        imports = re.findall(r' from "(.*)";', base64.b64decode(source.split(",")[1]).decode())
        assert set(imports) <= set(modules)
    policy = report.reply.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "sandbox" in policy and "same-origin" not in policy


def test_it_names_no_sample(report):
    assert "person" not in re.sub("base64,[^\"]*", "", report.reply.text)
    predictions = json.loads(report.text["figure-data"])["validation"]["columns"]["prediction"]
    assert len(predictions) == 97 and predictions == sorted(predictions)


@pytest.mark.parametrize("members, said", [
    *(({"family": family}, f"Bayesian {NAMES.get(family, family)} regression")
      for family in TRAITS),
    ({"family": "cox", "ties": "breslow"}, "Breslow's rule"),
    ({"prior": {"slab_variance": 0.5, "inclusion": 0.1}},
     "variance 0.5. The prior probability of inclusion was 0.1, for an expected model size of 0.3"),
    ({"prior": {"inclusion": {"expected_size": 2}}}, "prior, for an expected model size of 2."),
    ({"weights": "positive", "family": "gaussian"}, "case weight, from the column positive"),
    ({"family": "gaussian"}, "normal priors with variance 100 times the residual variance"),
    ({}, "(Liu 2001) and delayed-acceptance reversible jumps"),
    *((members, "with surrogate transitions (Liu 2001).") for members in (
        {"family": "negative-binomial"}, {"sampler": {"marginal": "laplace"}},
        {"sampler": {"informed": "laplace"}})),
    ({"prior": {"slab_variance": "regularised"}, "sampler": {"method": "ads"}},
     "add, delete and swap"),
    ({"sampler": {"method": "parni", "marginal": "laplace"}}, "approximated by Laplace's method"),
    ({"sampler": {"method": "enumerate"}, "iterations": None}, "enumerating all models"),
    ({"recode": {"columns": "g2", "as": "rank-normal"}}, "normal scores of the ranks of 1 column"),
])
def test_the_methods_follow_the_spec_and_cite_their_references(daemon, dataset, members, said):
    page = Report(daemon, daemon.run(spec_of(dataset, **{"iterations": 50, **members})))
    methods = page.text["methods"]
    assert said.lower() in methods.lower() and "–" not in methods
    cited = set(re.findall(r"([A-Z]\w+)(?: and \w+| et al\.)? ((?:19|20)\d\d)", methods))
    listed = re.findall(r"<li>(\w+) [^(]*\((\d+)\)", page.reply.text.split('class="references"')[1])
    assert cited == set(listed)
    assert ("Not converged" in page.text["header"]) == (members.get("iterations", 50) == 50)


def test_a_set_gets_its_own_regional_plot_only_if_it_has_neighbours(daemon):
    variants = [("alone", 1_000_000, 12), ("lead", 5_000_000, 9), ("beside", 5_100_000, 0)]
    table = "rsid,chr,pos,z\n" + "".join(f"{name},1,{at},{z}\n" for name, at, z in variants)
    job = daemon.run({"dataset": daemon.upload(table)["id"], "seed": 1, "ld": {
        "dataset": daemon.upload("1 0 0\n0 1 0\n0 0 1\n")["id"], "samples": 10000}})
    figures = json.loads(Report(daemon, job).text["figure-data"])
    assert figures["sets"]["total"] == 2
    assert [(one["lead"], sorted(one["columns"]["variable"])) for one in figures["regions"]] == [
        ("lead", ["beside", "lead"])]


def test_a_job_without_draws_has_none_and_an_unfinished_one_says_so(start_daemon):
    daemon = start_daemon(workers=1)
    table = "y,a,b\n" + "".join(",".join(row) + "\n" for row in itertools.product("012", repeat=3))
    spec = {"dataset": daemon.upload(table)["id"],
            "family": "gaussian", "response": {"column": "y"}}
    young = daemon.submit({**spec, "burn_in": 10**9, "iterations": 1})
    daemon.act(young, "pause")
    assert daemon.get(f"/v1/jobs/{young['id']}/report", 409).json()["code"] == "no_results"
    job = daemon.act(daemon.run({**spec, "iterations": 10}), "extend", json={"iterations": 10**9})
    daemon.act(job, "pause")
    assert "Unfinished. The job is paused" in Report(daemon, job).text["header"]


def test_it_withholds_what_the_routes_withhold(start_daemon):
    daemon = start_daemon()
    owner, reader = daemon.user("ann"), daemon.user("bob", "read-only")
    job = shared_job(owner)
    own, other = Report(owner, job), Report(reader, job)
    assert "SECRET" in own.reply.text and "SHA-256" in own.text["data"]
    assert "SECRET" not in other.reply.text and "SHA-256" not in other.text["data"]
    assert "does not repeat the job" in other.text["repeating"]
    owner.patch(f"/v1/jobs/{job['id']}", json={"shared": False})
    reader.get(f"/v1/jobs/{job['id']}/report", 404)
