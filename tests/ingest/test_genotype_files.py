"""What counts as a genotype, and genotypes that come in several files."""
import gzip

import pytest

import table_writers as writers
from harness import ROOT, shared_file
from test_file_formats import BED, BIM, FAM, SAMPLES, VARIANTS, sites, variables

REPORTS = ROOT / "tests/reports"
TRAW = "CHR\tSNP\t(C)M\tPOS\tCOUNTED\tALT\t"


def test_a_haploid_dosage_counts_like_a_haploid_call(read):
    outcome = read((REPORTS / "haploid_ds.vcf").read_bytes())
    assert variables(outcome) == {"imputed": [2, 2, 1, 0], "typed": [2, 2, 1, 0]}
    assert "X:5000000" in outcome.warned()["haploid_calls"]


def test_a_call_without_a_dosage(read):
    outcome = read((REPORTS / "call_without_dosage.vcf").read_bytes())
    assert variables(outcome) == {"rs1": [1, 2, 2, 1]}
    assert outcome["detected"]["field"] == "DS, else GT"


@pytest.mark.parametrize("chromosome, entries, expected", [
    ("chrX", "GT:DS .:0.6 ./.:0.6 0:0.1", [1.2, 0.6, 0.2]),
    ("X", "GT:DS 1:1.9 0:0.2 0/1:1", [1.9, 0.2, 1]),
    ("X", "GT:DS .:0.6 .:1.4 1:0.9", [0.6, 1.4, 1.8]),
    ("1", "GT:DS .:0.6 0/1:-1 ./.:-1", [0.6, 1, None]),
    ("1", "GP 0,0.25,0.75 . 0,0,0", [1.75, None, None]),
    ("X", "GP 0.25,0.75 0.5,0,0.5 0.333,0.333,0.333", [1.5, 1, 1]),
    ("1", "GT:GP ./.:0.5,0.5,0 0/1 0/0:0.9,0.1,0", [None, 1, 0]),
    ("1", "GT:GP 0/0:0,10,90 0/1:30,0,3 ./.:0,3,3", [0, 1, None]),
    ("1", "GP 0,10,200 10,0,10 200,200,0", [round(30000 / 11) / 30000, 1, 2]),
    ("1", "GT |0|1 /1/1 |1", [1, 2, 2]),
    ("1", "GT:DS 0|1:0.9 /./.:. |1|1", [0.9, None, 2]),
])
def test_entries_of_a_site(read, chromosome, entries, expected):
    outcome = read(sites(f"{chromosome} 5 v A C . . . {entries}"))
    assert variables(outcome) == {"v": pytest.approx(expected)}


def test_a_site_without_haploid_carriers_keeps_the_scale_of_the_file(read):
    assert variables(read(sites("X 5 a A C . . . GT:DS 1:2 0:0 0/0:0",
                                "X 6 b A C . . . GT:DS 0:0.3 0:0 0/0:0")))["b"] == [0.3, 0, 0]


def test_dosages_on_x_without_calls(read):
    outcome = read(sites("1 4 a A C . . . DS 1 0 2", "X 5 b A C . . . DS 1 0 2"))
    assert ": X:5. " in outcome.warned()["unknown_ploidy"]


def test_probabilities_of_several_alleles(read):
    text = sites("1 5 m A C,T . . . GT:GP 0/2:0,0,0,0.5,0.5,0 0/1:0,0.5,0.5,0,0,0 2:0,0.25,0.75")
    assert variables(read(text, multiallelic="split", field="GP")) == {
        "m:C": [0.5, 1.5, 0.5], "m:T": [1, 0, 1.5]}
    assert variables(read(text, field="GP")) == {"m": [1.5, 1.5, 2]}
    assert variables(read(text)) == variables(read(text, field="GT")) == {"m": [1, 1, 2]}


def test_probabilities_are_the_default_only_without_calls(read):
    text = sites("1 5 a A C . . . GT:GP 0/0:0.75,0.25,0 0/1 0/0:0,10,90",
                 "1 6 b A C . . . GP 0.75,0.25,0 0,1,0 0,0,1")
    for options, first, used in [({}, 0, "GT, else GP"), ({"field": "GP"}, 0.25, "GP, else GT")]:
        outcome = read(text, **options)
        assert variables(outcome) == {"a": [first, 1, 0], "b": [0.25, 1, 2]}
        assert outcome["detected"]["field"] == used


def test_clinical_codes_are_factors(daemon):
    dataset = daemon.upload(REPORTS / "letter_codes.csv")
    columns = daemon.get(f"/v1/datasets/{dataset['id']}/columns").json()["items"]
    assert [column["type"] for column in columns[2:4]] == ["text", "text"]
    spec = {"dataset": dataset["id"], "family": "logistic", "response": {"column": "y"},
            "fixed": ["histology"]}
    assert daemon.post("/v1/jobs?dry_run=true", json=spec).json()["design"]["rows"] == 8


@pytest.mark.parametrize("name, cells, kind, is_doubted", [
    ("PatientRace", "AA CA CC CA", "text", False), ("v", "AC NC AC AC", "text", False),
    ("v", "AB BA AB BA", "text", False), ("v", "CC NC CT CC", "text", False),
    ("v", "AA CA CA AA", "genotype", True), ("v", "AA AC CC NC", "genotype", False),
    ("v", "A/C A/C A/C A/C", "genotype", False), ("rs7", "AC NC AC AC", "genotype", False),
    ("blood_rs8176719", "DD DI DD DD", "genotype", False),
    ("AX-11086525", "AA NC AA AA", "genotype", False)])
def test_letter_pairs_or_codes(read, name, cells, kind, is_doubted):
    text = f"x,{name}\n" + "".join(f"0.5,{cell}\n" for cell in cells.split())
    outcome = read(text)
    assert (outcome.column(name)["type"], "genotypes_assumed" in outcome.warned()) == (
        kind, is_doubted)
    assert read(text, letter_pairs="true").column(name)["type"] == "genotype"


def test_a_sure_genotype_vouches_for_the_others(read):
    outcome = read("ACE,rs1,m2,histology\nDD,AA,AB,AC\nDI,AG,NC,NC\nDD,AG,AB,AC\n")
    assert [column["type"] for column in outcome.columns()] == ["genotype"] * 3 + ["text"]
    assert not outcome.warned()


def test_further_phenotypes_and_negative_positions(read):
    fam = "F a 0 0 1 0.5 2 0\nF b 0 0 1 NA 0 1\nF c 0 0 2 -9 1 -9\n"
    outcome = read(fam, BIM.replace(b"\t10\t", b"\t-9\t"), BED)
    assert {column["name"]: column["values"] for column in outcome.columns()[5:]
            if column["role"] == "annotation"} == {
        "PHENOTYPE": [0.5, None, None], "PHENOTYPE2": [2, None, 1], "PHENOTYPE3": [0, 1, None]}
    assert [outcome.column("rs1")[key] for key in ("chromosome", "position")] == ["1", None]
    assert '"rs1"' in outcome.warned()["unplaced_variants"]


@pytest.mark.parametrize("header, row, words", [
    ("#FID IID PAT MAT SEX CAD LDL", "0 0 1 2 3.5", "is a header"),
    ("FID IID PC1 PC2 PC3 PC4 PC5", "0.1 0.2 0.3 0.4 0.5", "is a header"),
    ("family person age bmi smoker cad ldl", "50 25 1 2 3.5", '"smoker" in its fifth field'),
    ("", "0.1 0.2 0.3 0.4 0.5", '"0.3" in its fifth field')])
@pytest.mark.parametrize("name", ["x.txt", "x.fam"])
def test_another_table_is_not_taken_for_the_fam_file(read, name, header, row, words):
    table = "\n".join([header, *(f"F {sample} {row}" for sample in SAMPLES)]).strip()
    outcome = read_named(read, {"x.bed": BED, "x.bim": BIM, name: table})
    assert words in outcome.get("detail", ""), outcome


def test_the_sex_may_be_written_in_other_ways(read):
    fam = "F a 0 0 M 1\nF b 0 0 -9 1\nF c 0 0 unknown 1\n"
    assert read_named(read, {"x.bed": BED, "x.bim": BIM, "x.fam": fam})["rows"] == 3


def test_the_mice_of_gemma(daemon):
    dataset = daemon.upload([shared_file(f"data/mice/mouse_hs1940.{ending}.gz")
                             for ending in ("bed", "bim", "fam")])
    assert (dataset["rows"], dataset["columns"]) == (1940, 5 + 6 + 12226)
    [warning] = dataset["warnings"]
    assert warning["code"] == "unplaced_variants" and "1926 in all" in warning["detail"]


def test_a_traw_file(read):
    outcome = read((REPORTS / "export.traw").read_bytes())
    assert outcome.cells() == {"FID": ["0"] * 4, "IID": ["p1", "p2", "p3", "p4"],
                               "rs1": [0, 1, 2, 1], "rs2": [1, 1, 0, 2]}
    assert [outcome.column("rs2")[key] for key in (
        "chromosome", "position", "counted_allele", "other_allele")] == ["1", 200, "C", "T"]
    assert (outcome["format"], outcome["detected"]["sample_id"]) == ("plink-traw", "IID")


@pytest.mark.parametrize("saved", [{"delimiter": " "}, {"delimiter": ",", "quote_all": True},
                                   {"delimiter": ";"}, {"delimiter": "\t", "end": "\t\r\n"}])
@pytest.mark.parametrize("third", ["(C)M", "X.C.M"])
def test_a_traw_file_that_was_saved_again(read, saved, third):
    text = (REPORTS / "export.traw").read_text()
    rows = [line.split() for line in text.replace("(C)M", third).splitlines()]
    assert read(writers.delimited(rows, **saved)) == read(text)


def test_a_traw_file_with_titles(read):
    text = (REPORTS / "export.traw").read_text()
    outcome = read('Cohort 2, "final\n\n' + text)
    assert outcome.cells() == read(text).cells()
    assert 'line 1 ("Cohort 2, "final"). ' in outcome.warned()["lines_skipped"]


@pytest.mark.parametrize("header, ids, codes", [
    ("0_a_1\tb_2_b_2", {"FID": ["0", "b_2"], "IID": ["a_1", "b_2"]}, []),
    ("f_a\tf_b_c", {"sample": ["f_a", "f_b_c"]}, ["joined_ids"]),
    ("a\tb", {"sample": ["a", "b"]}, [])])
def test_the_samples_of_a_traw_file(read, header, ids, codes):
    outcome = read(f"{TRAW}{header}\n1\t.\t0\t5\tA\tG\t0.25\tNA\n")
    assert (outcome.cells(), list(outcome.warned())) == ({**ids, "1:5:G:A": [0.25, None]}, codes)


WRITERS = {"plink": lambda *table: dict(zip(["bed", "bim", "fam"], writers.plink(*table))),
           "vcf": lambda *table: {"vcf.gz": writers.bgzf(writers.vcf(*table).encode())},
           "bcf": lambda *table: {"bcf": writers.bcf(*table)},
           "traw": lambda *table: {"traw": writers.plink_traw(*table)}}


def chromosome(kind, number, samples="abcde"):
    """The files of one variant, of which a, b, c, d and e have 0, 1, 2, unknown and 0 copies."""
    copies = [{"b": 1, "c": 2, "d": None}.get(sample, 0) for sample in samples]
    files = WRITERS[kind](list(samples), [(f"rs{number}", str(number), 5, "A", "G", copies)])
    return {f"chr{number}.{ending}": content for ending, content in files.items()}


def read_named(read, files):
    return read(*files.values(), settings={"names": list(files)})


@pytest.mark.parametrize("kinds", [[kind] * 2 for kind in WRITERS] + [["bcf", "vcf"]], ids="+".join)
def test_a_file_for_each_chromosome_with_samples_in_any_order(read, kinds):
    outcome = read_named(read, chromosome(kinds[0], 10, "cedab") | chromosome(kinds[1], 2))
    assert list(variables(outcome).items()) == [("rs2", [0, 1, 2, None, 0]),
                                                ("rs10", [0, 1, 2, None, 0])]
    assert not outcome.warned()


@pytest.mark.parametrize("kind", ["plink", "vcf", "traw"])
@pytest.mark.parametrize("samples, words", [("abcd", 'lacks "'), ("abcdz", 'also has "')])
def test_files_of_other_samples_are_refused(read, kind, samples, words):
    outcome = read_named(read, chromosome(kind, 1) | chromosome(kind, 2, samples))
    assert outcome["code"] == "samples_differ"
    assert all(part in outcome["detail"] for part in ["chr1.", "chr2.", words]), outcome


SETS = chromosome("plink", 1) | chromosome("plink", 2)


def without(*names):
    return {name: content for name, content in SETS.items() if name not in names}


def test_the_fam_files_of_several_sets(read):
    assert list(variables(read_named(read, without("chr1.fam")))) == ["rs1", "rs2"]
    changed = SETS | {"chr2.fam": SETS["chr2.fam"].replace(b"c 0 0 1 -9", b"c 0 0 1 2")}
    assert 'line 3 of "chr2.fam"' in read_named(read, changed).warned()["fam_files_differ"]


def test_a_zipped_plink_set(read):
    outcome = read(writers.zipped({
        "study/": "", "study/x.fam": FAM, "study/x.bim.gz": gzip.compress(BIM), "study/x.bed": BED,
        "__MACOSX/study/._x.bed": "junk", "study/x.log": "junk", "study/clinic.csv": "a\n1\n"}))
    assert outcome.cells() == read(BED, BIM, FAM).cells()
    assert ': "study/clinic.csv". ' in outcome.warned()["other_files"]
    assert outcome["detected"]["compression"] == "zip"


def test_an_archive_for_each_chromosome(read):
    archives = [writers.zipped(chromosome("vcf", number)) for number in (2, 1)]
    assert list(variables(read(*archives))) == ["rs1", "rs2"]
    assert list(variables(read(archives[0]))) == ["rs2"]


def test_the_files_of_an_upload_share_the_limit_on_bytes(read):
    text = writers.vcf(SAMPLES, VARIANTS * 50).encode()
    archive = writers.zipped({f"{number}.vcf": text for number in range(3)})
    for files in [[archive], [gzip.compress(text)] * 3, [text] * 3]:
        assert "table" in read(*files, settings={"limits": {"bytes": 3 * len(text)}})
        refusal = read(*files, settings={"limits": {"bytes": 3 * len(text) - 1}})
        assert refusal.get("code") == "too_large"


def test_a_member_that_expands_to_nothing_can_be_stopped(read):
    archive = writers.zipped({"x.vcf.gz": gzip.compress(b"") * 200_000})
    assert read(archive)["code"] == "empty_file"
    assert read(archive, settings={"stop_after": 30})["code"] == "interrupted"
    assert read(archive, settings={"limits": {"bytes": 10 ** 6}})["code"] == "too_large"


ARCHIVE = writers.zipped(SETS)
DIRECTORY = ARCHIVE.index(b"PK\1\2")
BGEN = {"x.sample": "ID_1 ID_2 missing\n0 0 0\n",
        "x.bgen": b"\x14\0\0\0" * 2 + b"\1\0\0\0" * 2 + b"bgen\x09\0\0\0"}
PGEN = {"x.psam": "#IID SEX\na 1\n", "x.pvar": "#CHROM\tPOS\tID\tREF\tALT\n1\t5\tv\tA\tG\n",
        "x.pgen": b"\x6c\x1b\x10\1\0\0\0"}


def flipped(content, *places):
    return bytes(byte ^ (place in places) for place, byte in enumerate(content))


@pytest.mark.parametrize("files, words", [
    (without("chr2.bim"), 'no .bim file for "chr2.bed"'),
    (SETS | {"chr3.bim": BIM}, 'no .bed file for "chr3.bim"'),
    (SETS | {"chr2.bed": BED + b"\0"}, '"chr2.bed"): The .bed file is longer'),
    (SETS | chromosome("plink", 2, "abcdd"), 'repeats "F d"'),
    (SETS | chromosome("plink", 1, "abcdd"), 'that file repeats "F d"'),
    (SETS | {"chr1.fam": FAM + b"F d 0 0 1 1 1\n"}, "Line 4 of the .fam file has 7"),
    (chromosome("vcf", 1) | {"y.csv": "id,y\na,1\n"}, '"y.csv"): It is not a VCF'),
    (BGEN, "The .sample file is empty"),
    (PGEN, "The .pgen file is cut short"),
    (PGEN | {"x.pvar": sites()}, "The .pgen file is cut short"),
    ({"x.zip": writers.zipped(BGEN)}, "The .sample file is empty"),
    ({"x.zip": writers.zipped(PGEN)}, "The .pgen file is cut short"),
    (SETS | {"y.xlsx": writers.xlsx([["id"], ["a"]])}, '"y.xlsx") is not a .bed'),
    ({"x.zip": ARCHIVE[:-30]}, "zip archive cannot be read"),
    ({"x.zip": flipped(ARCHIVE, 14, DIRECTORY + 16)}, "CRC"),
    ({"x.zip": flipped(ARCHIVE, 6, DIRECTORY + 8)}, "password"),
    ({"x.zip": writers.zipped({"x.bed": BED, "x.bim": BIM})}, "no .fam"),
    ({"x.zip": writers.zipped({f"{number}.vcf": "" for number in range(257)})}, "more than 256"),
    ({"x.traw": TRAW + "0_a\n1\tv\t0\t5\tA\tG\t-9\n"}, '"-9" for sample 1'),
    ({"x.traw": TRAW + "0_a\t0_b\n1\tv\t0\t5\tA\tG\t1\n"}, "Line 2"),
    ({"x.traw": TRAW + "0_a\n"}, "no variants"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_refusals_name_the_cause(read, files, words):
    outcome = read_named(read, files)
    assert words in outcome.get("detail", ""), outcome
