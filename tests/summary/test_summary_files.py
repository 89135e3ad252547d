"""Summary files as each program writes them, and their matching with the LD."""
import numpy as np
import pytest
from summary_kit import ENUMERATE, Locus, by_enumeration, dropped, matrix_text, spec_of

from study import warning_text

LOCUS = Locus(1)
EXPECTED = by_enumeration(LOCUS.z, LOCUS.ld, LOCUS.people, 0.05, 0.2)

# A header, and the lines of one variant. E is the effect allele, and O the other.
FORMATS = {
    "GWAS-SSF": ("chromosome base_pair_location effect_allele other_allele beta standard_error "
                 "effect_allele_frequency p_value", "1 {pos} {E} {O} {beta} {se} {f} 0.1"),
    "GWAS-SSF ratio": ("chromosome base_pair_location effect_allele other_allele odds_ratio "
                       "standard_error p_value rsid", "1 {pos} {E} {O} {ratio} {se} 0.1 {id}"),
    "plink2 linear": ("#CHROM POS ID REF ALT A1 TEST OBS_CT BETA SE T_STAT P ERRCODE",
                      "1 {pos} {id} G A {E} ADD 600 {beta} {se} {z} 0.1 .\n"
                      "1 {pos} {id} G A {E} age 600 1 0.1 10 0.1 ."),
    "plink2 intercept": ("#CHROM POS ID REF ALT A1 TEST OBS_CT BETA SE T_STAT P",
                         "1 {pos} {id} G A {E} INTERCEPT 600 1 0.1 10 0.1\n"
                         "1 {pos} {id} G A {E} ADD 600 {beta} {se} {z} 0.1"),
    "GWAS Catalog": ("variant_id chromosome base_pair_location effect_allele other_allele beta "
                     "odds_ratio standard_error z", "{id} 1 {pos} {E} {O} NA {ratio} {se} NA"),
    "plink2 logistic": ("#CHROM POS ID REF ALT A1 FIRTH? TEST OBS_CT OR LOG(OR)_SE P",
                        "1 {pos} {id} G A {E} N ADD 600 {ratio} {se} 0.1"),
    "regenie": ("CHROM GENPOS ID ALLELE0 ALLELE1 A1FREQ INFO N TEST BETA SE CHISQ LOG10P EXTRA",
                "1 {pos} {id} {O} {E} {f} 1 600 ADD {beta} {se} 1.5 1.5 NA"),
    "SAIGE": ("CHR POS MarkerID Allele1 Allele2 AC_Allele2 AF_Allele2 BETA SE Tstat var p.value "
              "N_case N_ctrl", "chr1 {pos} {id} {O} {E} 9 {f} {beta} {se} 33.3 1.5 0.1 200 400"),
    "BOLT-LMM": ("SNP CHR BP GENPOS ALLELE1 ALLELE0 A1FREQ F_MISS BETA SE P_BOLT_LMM_INF",
                 "{id} 1 {pos} 0.25 {E} {O} {f} 0 {beta} {se} 1.0E-01"),
    "METAL": ("MarkerName Allele1 Allele2 Effect StdErr P-value Direction",
              "{id} {e} {o} {beta} {se} 0.1 +-?"),
    "METAL by size": ("MarkerName Allele1 Allele2 Weight Zscore P-value Direction",
                      "{id} {e} {o} 600.00 {z} 0.1 ++"),
    "FINEMAP": ("rsid chromosome position allele1 allele2 maf beta se",
                "{id} 01 {pos} {E} {O} 0.3 {beta} {se}"),
    "PolyFun": ("CHR SNP BP A1 A2 SNPVAR Z N", "1 {id} {pos} {E} {O} 1e-6 {z} 600"),
}


def written(form):
    """Every third variant has its effect for G."""
    header, line = FORMATS[form]
    lines = [header]
    for j, name in enumerate(LOCUS.names):
        sign, effect, other = (-1, "G", "A") if j % 3 == 0 else (1, "A", "G")
        lines.append(line.format(
            id=name, pos=LOCUS.positions[j], E=effect, O=other, e=effect.lower(), o=other.lower(),
            beta=sign * LOCUS.beta[j], ratio=np.exp(sign * LOCUS.beta[j]), se=LOCUS.se[j],
            z=sign * LOCUS.z[j], f=0.5 + sign * (LOCUS.frequency[j] - 0.5)))
    text = "\n".join(lines) + "\n"
    return text if form in ("regenie", "FINEMAP") else text.replace(" ", "\t")


def pips_in_order(study, spec):
    job = study.run({**spec, **ENUMERATE})
    pips = study.pips(job)
    return job, [pips[item["variable"]] for item in study.get(job, "associations")["items"]]


@pytest.mark.parametrize("form", FORMATS)
def test_each_programs_file_gives_the_same_answer(study, tmp_path, form):
    has_size = any(word in FORMATS[form][0].split() for word in ("N", "OBS_CT", "Weight", "N_case"))
    assert not study.client.upload(written(form))["warnings"]
    spec = spec_of(study, written(form), LOCUS.panel(tmp_path),
                   **({} if has_size else {"samples": 600}))
    study.plan(spec)
    job, pips = pips_in_order(study, spec)
    assert pips == pytest.approx(EXPECTED, abs=1e-5)
    counts = job["design"]["ld"]["matching"]
    assert counts["by_id" if "METAL" in form else "by_position"] == counts["variants"] == 10
    assert (counts["swapped"], job["design"]["rows"], job["warnings"]) == (4, 600, [])


def test_a_file_without_a_header_and_columns_by_name(study, tmp_path):
    path = tmp_path / "region.z"
    path.write_text("".join(f"{name} {z}\n" for name, z in zip(LOCUS.names, LOCUS.z)))
    ld = matrix_text(LOCUS.ld)
    assert pips_in_order(study, spec_of(study, [path], ld, samples=600))[1] == pytest.approx(
        EXPECTED, abs=1e-5)
    odd = spec_of(study, {"label": [f"m{j}" for j in range(10)], "score": LOCUS.z}, ld, samples=600)
    assert "label and score" in study.refuse(odd, "not_summary_statistics")
    assert 'mean "score"' in study.refuse({**odd, "summary": {"z_column": "scor"}},
                                          "unknown_column")
    job, pips = pips_in_order(study, {**odd, "summary": {"z_column": "score",
                                                         "variant_column": "label"}})
    assert pips == pytest.approx(EXPECTED, abs=1e-5) and "m3" in study.pips(job)


@pytest.mark.parametrize("named", [{"effect_allele_column": "a2"}, {"other_allele_column": "a1"}])
def test_naming_one_allele_against_the_usual_way_turns_both(study, tmp_path, named):
    plan = study.plan(spec_of(study, LOCUS.columns(), LOCUS.panel(tmp_path), {"summary": named}))
    columns = plan["spec"]["summary"]
    assert (columns["effect_allele_column"], columns["other_allele_column"]) == ("a2", "a1")
    assert plan["design"]["ld"]["matching"]["swapped"] == 10


def test_numbers_in_a_form_that_is_not_read_are_refused(study):
    columns, ld = LOCUS.columns(), matrix_text(LOCUS.ld)
    columns["beta"] = ["failed", *LOCUS.beta[1:]]
    assert dropped(study.plan(spec_of(study, columns, ld))) == {"no_statistic": ["rs0"]}
    columns["beta"] = ["0.1"] * 7 + ["(0.2)"] * 3
    assert '"(0.2)" at line 9' in study.refuse(spec_of(study, columns, ld),
                                               "not_summary_statistics")


def test_a_genome_is_too_much_for_one_job(study, tmp_path):
    places = range(1, 250002)
    paths = [tmp_path / f"genome.{ending}" for ending in ("bed", "bim", "fam")]
    paths[0].write_bytes(b"\x6c\x1b\x01" + b"\x38" * len(places))
    paths[1].write_text("".join(f"1 rs{j} 0 {j} A G\n" for j in places))
    paths[2].write_text("".join(f"f p{i} 0 0 1 -9\n" for i in range(4)))
    spec = spec_of(study, "id,z\n" + "".join(f"rs{j},0.5\n" for j in places), paths, samples=999)
    assert "loci" in study.refuse(spec, "too_many_variants")


def test_a_summary_file_may_have_five_times_max_rows(start_daemon):
    daemon = start_daemon(max_rows=2)
    lines = written("regenie").splitlines(keepends=True)
    assert daemon.upload("".join(lines))["rows"] == 10
    refusal = daemon.post("/v1/datasets", 413, data="".join(lines + lines[-1:])).json()
    assert "more than 10 " in refusal["detail"] and "max_rows" in refusal["detail"]


def test_a_named_matrix_may_be_in_any_order_and_hold_more(study, tmp_path):
    order = np.random.default_rng(1).permutation(10)
    signs = np.where(order % 4 == 0, -1, 1)
    paths = [tmp_path / "locus.ld.bin", tmp_path / "locus.bim"]
    (LOCUS.ld[np.ix_(order, order)] * np.outer(signs, signs)).tofile(paths[0])
    paths[1].write_text("".join(f"1 other{j} 0 {100 * (j + 1)} {'G A' if j % 4 == 0 else 'A G'}\n"
                                for j in order))
    spec = spec_of(study, LOCUS.columns(), paths)
    assert pips_in_order(study, spec)[1] == pytest.approx(EXPECTED, abs=1e-5)
    part = by_enumeration(LOCUS.z[2:8], LOCUS.ld[2:8, 2:8], 600, 0.05, 0.2)
    for candidates in ({"chromosome": "chr1", "start": 300, "end": 800},
                       {"from": "rs2", "to": "rs7"}, ["rs2", {"pattern": "rs[3-7]"}]):
        for ld in paths, matrix_text(LOCUS.ld), matrix_text(LOCUS.ld[2:8, 2:8]):
            spec = spec_of(study, LOCUS.columns(), ld, {"candidates": candidates})
            assert pips_in_order(study, spec)[1] == pytest.approx(part, abs=1e-5)


def test_strands_are_turned_and_palindromes_follow_the_rule(study, tmp_path):
    panel = LOCUS.panel(tmp_path, **{f"rs{j}": f"1 rs{j} 0 {100 * (j + 1)} A T" for j in (2, 4)})
    columns = LOCUS.columns()
    columns["a2"][2] = columns["a2"][4] = "T"
    unsure = {name: values for name, values in columns.items() if name != "eaf"}
    job, pips = pips_in_order(study, spec_of(study, unsure, panel))
    assert pips == pytest.approx(EXPECTED, abs=1e-5)
    assert job["design"]["ld"]["matching"]["palindromic"] == 2

    for j, effect, other in (0, "T", "C"), (1, "C", "T"), (2, "T", "A"):
        columns["a1"][j], columns["a2"][j] = effect, other
    columns["beta"][1] *= -1
    columns["eaf"][1] = 1 - columns["eaf"][1]
    job, pips = pips_in_order(study, spec_of(study, columns, panel))
    assert pips == pytest.approx(EXPECTED, abs=1e-5)
    assert job["design"]["ld"]["matching"]["other_strand"] == 2
    assert dropped(study.plan(spec_of(study, unsure, panel))) == {"palindromic": ["rs2", "rs4"]}


def test_every_loss_is_counted_and_named(study, tmp_path):
    calls = LOCUS.calls.copy()
    calls[:, 0], calls[:400, 1] = 1, np.nan
    panel = LOCUS.panel(tmp_path, calls, rs3="1 rs3 0 400 A C", rs4="1 far 0 9999 A G")
    columns = {name: [*values, values[9]] for name, values in LOCUS.columns().items()}
    columns["se"][5], columns["eaf"][6], columns["n"][8] = 0, 0.001, 300
    columns["beta"][4], columns["eaf"][7] = 1, 1 - columns["eaf"][7]
    plan = study.plan(spec_of(study, columns, panel, {"min_maf": 0.01}))
    assert dropped(plan) == {
        "constant_in_ld": ["rs0"], "too_many_missing": ["rs1"], "alleles_differ": ["rs3"],
        "not_in_ld": ["rs4"], "no_statistic": ["rs5"], "low_maf": ["rs6"],
        "repeated_variants": ["rs9"]}
    assert plan["design"]["candidates"] == 4
    for code, name in ("strongest_left_out", "rs4"), ("uneven_samples", "rs8"), (
            "frequency_differs", "rs7"):
        assert name in warning_text(plan, code)


def test_alleles_that_share_an_id_and_a_position_stay_apart(study, tmp_path):
    columns = LOCUS.columns()
    columns["rsid"][1], columns["pos"][1], columns["a1"][1] = "rs0", 100, "C"
    job, pips = pips_in_order(study, spec_of(study, columns,
                                             LOCUS.panel(tmp_path, rs1="1 rs0 0 100 C G")))
    assert pips == pytest.approx(EXPECTED, abs=1e-5) and "rs0:G:C" in study.pips(job)


def test_another_genome_build(study, tmp_path):
    columns = LOCUS.columns()
    columns["pos"] = [position + 5 for position in columns["pos"]]
    panel = LOCUS.panel(tmp_path)
    assert "10 variants" in study.refuse(spec_of(study, columns, panel), "genome_build")
    assert pips_in_order(study, spec_of(study, columns, panel, match="id"))[1] == pytest.approx(
        EXPECTED, abs=1e-5)
    del columns["rsid"]
    assert "genome build" in study.refuse(spec_of(study, columns, panel), "no_variants_in_ld")

    dense = Locus(1, variants=80)
    columns = {**dense.columns(), "rsid": [f"m{j}" for j in range(80)]}
    columns["pos"] = [position + (5 if j else 0) for j, position in enumerate(columns["pos"])]
    assert "only 1 match" in study.refuse(spec_of(study, columns, dense.panel(tmp_path)),
                                          "genome_build")


WIDE = Locus(1, variants=40)


@pytest.mark.parametrize("matrix, code, words", [
    (WIDE.ld**2, "ld_squared", "signs"),
    (abs(WIDE.ld), "ld_squared", "absolute"),
    (WIDE.ld[1:, 1:], "ld_wrong_size", "39 rows"),
    (np.cov(WIDE.calls.T), "ld_not_correlations", "covariances"),
    (2 * WIDE.ld - np.eye(40), "ld_not_correlations", "from -1 to 1"),
])
def test_a_wrong_matrix_is_refused(study, matrix, code, words):
    assert words in study.refuse(spec_of(study, WIDE.columns(), matrix_text(matrix)), code)


def test_a_faulty_matrix_does_not_pass_for_genotypes(study):
    table = {"id": LOCUS.names, **dict(zip(LOCUS.names, map(list, LOCUS.ld)))}
    reordered = {name: table[name] for name in ["id", *LOCUS.names[::-1]]}
    worded = {**table, "rs0": ["about 1", *table["rs0"][1:]]}
    for ld in reordered, worded:
        assert "format=matrix" in study.refuse(spec_of(study, LOCUS.columns(), ld), "invalid_ld")


def test_positive_correlations_from_a_formula_are_not_squares(study):
    matrix = 0.7 ** abs(np.subtract.outer(range(40), range(40)))
    spec = spec_of(study, {"id": WIDE.names, "z": 6 * matrix[9]}, matrix_text(matrix), samples=999)
    assert study.plan(spec)["design"]["ld"]["verdict"] == "consistent"


@pytest.mark.parametrize("members, code, words", [
    ({"family": "logistic"}, "invalid_spec", "Leave family out"),
    ({"response": {"column": "beta"}}, "needs_rows", "response"),
    ({"fixed": ["rs1"]}, "needs_rows", "fixed"),
    ({"cross_validation": {}}, "needs_rows", "cross_validation"),
    ({"standardize": False}, "invalid_spec", "standardize"),
    ({"ld": {"samples": 5}}, "invalid_spec", "ld.dataset"),
    ({"candidates": "rs99"}, "unknown_column", "rs99"),
    ({"candidates": {"chromosome": 2}}, "unknown_column", "chromosome 2"),
    ({"exclude": {"pattern": "*"}}, "no_candidates", "excluded"),
])
def test_a_spec_that_cannot_run(study, members, code, words):
    spec = spec_of(study, LOCUS.columns(), matrix_text(LOCUS.ld), members)
    assert words in study.refuse(spec, code)


def test_the_size_of_the_study_is_needed_and_a_matrix_is_no_table(study):
    spec = spec_of(study, {"id": LOCUS.names, "z": LOCUS.z}, matrix_text(LOCUS.ld))
    assert "ld.samples" in study.refuse(spec, "invalid_spec")
    matrix = spec["ld"]["dataset"]
    study.refuse({**spec, "dataset": matrix}, "not_summary_statistics")
    study.refuse({"dataset": matrix, "family": "gaussian", "response": {"column": "column_1"}},
                 "matrix_as_table")
