"""Real files, uploaded as they are, give the counts that their sources state."""
import gzip
import re

import pytest

import table_writers as writers
from harness import shared_file
from test_round_trip import WAYS, as_rows, random_table

# Rows, columns, and how many rows have some value of the outcome.
FILES = {
    "simulated/simulated.csv.gz": (500, 3 + 500, None),
    "linked-snps/linked-snps.csv.gz": (1000, 1 + 5771, None),
    "nki/NKI_cleaned.csv.gz": (272, 16 + 1554, ("eventdeath", 1, 77)),
    "metabric/METABRIC_RNA_Mutation.csv.gz": (
        1904, 31 + 662, ("death_from_cancer", "Died of Disease", 622)),
    "dlbcl/rosenwald.csv.gz": (240, 3 + 7399, ("f", 1, 138)),
    "dlbcl/chop.csv.gz": (181, 2 + 3833, ("status", 1, 105)),
    "dlbcl/rchop.csv.gz": (233, 2 + 3833, ("status", 1, 60)),
    "nki70/nki70.csv.gz": (144, 8 + 70, ("event", 1, 48)),
    "colon/colon.csv.gz": (62, 1 + 2000, ("Y", 2, 40)),
    "asthma/asthma.csv.gz": (1578, 6 + 51, ("casecontrol", 1, 340)),
    "geo/GSE19161_series_matrix.txt.gz": (61, 5 + 658, ("event indicator", "event", 32)),
    "cbioportal/data_clinical_patient.txt.gz": (1084, 38, ("OS_STATUS", "1:DECEASED", 151)),
    "cbioportal/data_rppa.txt.gz": (876, 1 + 198, None),
    "xena/TCGA-BRCA.survival.tsv.gz": (1268, 6, ("_EVENT", 1, 214)),
    "penncath/penncath_clinical.csv": (1401, 7, ("CAD", 1, 933)),
    "arabidopsis/chr1.raw": (199, 6 + 300, None),
    "arabidopsis/pheno.txt": (199, 3, ("FT10", None, 5)),
    "vcf/hapmap_exome_chr22.vcf.gz": (22, 1 + 1011, None),
    "vcf/gl_chr1.vcf": (85, 1 + 9, None),
    "xlsx/TCGA-CDR-SupplementalTableS1.xlsx": (11160, 34, ("OS", 1, 3622)),
}


def data(name):
    return shared_file("data/" + name)


def columns_of(daemon, dataset, limit="all"):
    path = f"/v1/datasets/{dataset['id']}/columns"
    return daemon.get(path, params={"limit": limit}).json()["items"]


def rows_with(column, rows, value):
    """From the summary of a text column, or of a numeric one with two adjacent values."""
    summary = column["summary"]
    if value is None:
        return column["missing"]
    if isinstance(value, str):
        return {level["value"]: level["count"] for level in summary["commonest"]}[value]
    assert (summary["minimum"], summary["maximum"]) == (value - 1, value)
    return round((summary["mean"] - summary["minimum"]) * (rows - column["missing"]))


def noted(dataset, code):
    detail = {warning["code"]: warning["detail"] for warning in dataset["warnings"]}[code]
    return int(re.search(r"\((\d+) in all\)", detail)[1])


@pytest.mark.parametrize("name", FILES)
def test_counts(daemon, name):
    rows, columns, outcome = FILES[name]
    dataset = daemon.upload(data(name))
    assert (dataset["rows"], dataset["columns"]) == (rows, columns)
    if outcome:
        column = {item["name"]: item for item in columns_of(daemon, dataset, 60)}[outcome[0]]
        assert rows_with(column, rows, outcome[1]) == outcome[2]


def test_warnings_count_the_traps(daemon):
    assert noted(daemon.upload(data("colon/colon.csv.gz")), "repeated_names") == 89
    sites = daemon.upload(data("vcf/hapmap_exome_chr22.vcf.gz"))
    assert (noted(sites, "multiallelic_sites"), noted(sites, "filtered_sites")) == (40, 63)


def test_letter_pairs_of_asthma(daemon):
    columns = columns_of(daemon, daemon.upload(data("asthma/asthma.csv.gz")))
    assert [column["type"] for column in columns[6:]] == ["genotype"] * 51
    assert sum(column["missing"] for column in columns) == 1129


def test_gzipped_plink_files(daemon):
    dataset = daemon.upload([data(f"penncath/penncath_lite.{part}.gz")
                             for part in ["fam", "bed", "bim"]])
    assert (dataset["rows"], dataset["detected"]["sample_id"]) == (1401, "FID")
    variants = [column for column in columns_of(daemon, dataset) if column["role"] == "variable"]
    assert len(variants) == 4367
    assert sum(not column["summary"]["standard_deviation"] for column in variants) == 124
    assert sum(2 * column["missing"] > 1401 for column in variants) == 13


def test_raw_and_bed_agree_in_every_call(read):
    def calls(*parts):
        outcome = read(*[data(f"arabidopsis/chr1.{part}").read_bytes() for part in parts])
        return outcome.cells(), [column.get("counted_allele") for column in outcome.columns()]
    assert calls("raw") == calls("bed", "bim", "fam")


def test_a_real_vcf_file_against_a_naive_reading(read):
    content = data("vcf/hapmap_exome_chr22.vcf.gz").read_bytes()
    lines = [line.split("\t") for line in gzip.decompress(content).decode().splitlines()]
    calls = [[re.split("[/|]", entry.split(":")[0]) for entry in line[9:]]
             for line in lines if not line[0].startswith("#")]
    assert [column["values"] for column in read(content).columns()[1:]] == [
        [None if "." in call else 2 - call.count("0") for call in site] for site in calls]


def test_a_table_saved_in_any_way_is_the_same_data_set(daemon):
    rows = as_rows(random_table("saved", rows=30, columns=12))
    expected = columns_of(daemon, daemon.upload(writers.delimited(rows)))
    assert len(expected) == 14
    for way, write in WAYS.items():
        assert columns_of(daemon, daemon.upload(write(rows))) == expected, way
    turned = daemon.upload(writers.delimited(writers.transposed(rows)),
                           orientation="samples-in-columns")
    assert columns_of(daemon, turned) == expected
