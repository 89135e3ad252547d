"""Count tables, packed GEO characteristics, workbooks of other programs, and binary files."""
import bz2
import gzip
import pickle
import random
from pathlib import Path

import pytest

import table_writers as writers

REPORTS = Path(__file__).parents[1] / "reports"
STAR = "".join(f"N_{name} 900 800 700\n"
               for name in ["unmapped", "multimapping", "noFeature", "ambiguous"])


def report(name):
    return (REPORTS / name).read_bytes()


def tabbed(text):
    return text.replace(" ", "\t")


def test_the_summary_rows_of_htseq_are_not_genes(read):
    outcome = read(report("htseq_summary.tsv"))
    assert list(outcome.cells()) == ["sample"] + [f"ENSG0000000000{gene}" for gene in range(4)]
    assert '"__no_feature"; "__ambiguous"' in outcome.warned()["unassigned_reads"]


@pytest.mark.parametrize("text", [
    " a b c\n" + STAR + "TP53 5 6 7\nMyc 8 9 10\n",
    "gene a b c\nTP53 5 6 7\nMyc 8 9 10\nno_feature 90 80 70\nalignment_not_unique 1 2 3\n",
    "#Program:featureCounts\nGeneid Chr Start End Strand Length a b c\n"
    "TP53 17;17 10;50 20;90 -;- 52 5 6 7\nMyc 8 100 200 + 101 8 9 10\n",
    "Geneid gene_biotype gene_length a b c\nTP53 coding 52 5 6 7\nMyc coding 101 8 9 10\n",
    "#Chr start end pid gid strand a b c\n1 9 10 TP53 7157 - 5 6 7\n8 1 2 Myc 4609 + 8 9 10\n",
    "a b c gene\n5 6 7 TP53\n8 9 10 Myc\n90 80 70 __no_feature\n",
    "a b c V1\n5 6 7 TP53\n8 9 10 Myc\n90 80 70 __no_feature\n",
    "#chr start end what a b c\n1 9 10 TP53 5 6 7\n8 1 2 Myc 8 9 10\n",
    "chr start end phenotype_id a b c\n1 9 10 TP53 5 6 7\n8 1 2 Myc 8 9 10\n"])
def test_count_tables_give_only_genes_and_samples(read, text):
    assert read(tabbed(text)).cells() == {"sample": ["a", "b", "c"], "TP53": [5, 6, 7],
                                          "Myc": [8, 9, 10]}


@pytest.mark.parametrize("name, cell, genes", [
    ("", "", ["1:9-10", "1:11-20"]), ("strand ", "+ ", ["1:9-10", "1:11-20"]),
    ("ID ", "715{} ", ["7151", "7152"])])
def test_a_bed_file_without_ids_keeps_its_first_sample(read, name, cell, genes):
    outcome = read(tabbed(f"#chr start end {name}S1 S2 S3\n1 9 10 {cell.format(1)}5 6 7\n"
                          f"1 11 20 {cell.format(2)}8 9 10\n"))
    assert outcome.cells() == {"sample": ["S1", "S2", "S3"], genes[0]: [5, 6, 7],
                               genes[1]: [8, 9, 10]}


def test_a_last_column_of_genes_beside_samples_or_repeated_turns_nothing(read):
    for text in ["id,y,gene\n1,5,TP53\n2,6,MYC\n3,7,RB1\n",
                 "x,y,gene\n1,5,TP53\n2,6,MYC\n3,7,MYC\n"]:
        assert read(text).cells()["y"] == [5, 6, 7]


@pytest.mark.parametrize("header, delimiter, is_missing", [
    ("IID", ",", False), ("IID", "|", False), ("#IID", ",", True), ("IID", " ", True),
    ("IID", "\t", True), ("FID", " ", False)])
def test_minus_nine_under_a_lone_iid(read, header, delimiter, is_missing):
    text = f"{header} change age\na -9 50\nb -3 -90\nc 4 60\n".replace(" ", delimiter)
    outcome = read(text)
    assert outcome.cells()["change"] == [None if is_missing else -9, -3, 4]
    assert (': "change". ' in outcome.warned().get("plink_missing_code", "")) == is_missing
    assert not read(text, missing=-9).warned() and not read(text, default_missing="false").warned()


def test_summaries_in_a_turned_table_are_no_candidates(read):
    outcome = read("sample,TP53,ambiguous,X__no_feature\na,5,1,90\nb,6,0,80\n")
    assert [column["role"] for column in outcome.columns()] == [
        "sample_id", "variable", "variable", "annotation"]


@pytest.mark.parametrize("program, text", [
    ("salmon", "Name Length EffectiveLength TPM NumReads\nENST01 900 750.5 1.5 20\n"),
    ("kallisto", "target_id length eff_length est_counts tpm\nt1 900 750.5 20 1.5\n"),
    ("RSEM", "gene_id transcript_id(s) length effective_length expected_count TPM FPKM\n"
             "ENSG01 ENST01,ENST02 900 750.5 20 1.5 1.2\n"),
    ("STAR", STAR + "ENSG01 20 1 19\n"),
    ("HTSeq", "ENSG00000000003 20\nENSG00000000005 0\n"),
    ("HTSeq", "A1BG 20\nA2M 0\n__no_feature 900\n"),
    ("GDC", "#gene-model:GENCODE\ngene_id gene_name unstranded stranded_first stranded_second "
            "tpm_unstranded\nN_unmapped  9 9 9 \nENSG01 TSPAN6 20 1 19 1.5\n")])
def test_the_file_of_one_sample_is_refused(read, program, text):
    outcome = read(tabbed(text))
    assert (outcome.get("code"), program in outcome.get("detail", "")) == ("single_sample", True)


def test_an_orientation_overrules_that(read):
    outcome = read(tabbed(STAR + "ENSG01 20 1 19\n"), header="false",
                   orientation="samples-in-columns")
    assert outcome.cells()["ENSG01"] == [20, 1, 19]


def test_a_bed_file_of_expression(read):
    outcome = read(writers.bgzf(report("expression.bed")))
    assert outcome.cells() == {"sample": ["p1", "p2", "p3", "p4"], **{
        f"ENSG0000000000{gene}": [gene / 10, 1.2, -gene / 10, 0.7] for gene in range(1, 5)}}
    assert outcome.warned() == {}


def test_packed_characteristics_are_split(read):
    cells = read(report("geo_packed_characteristics.txt")).cells()
    assert [cells[name] for name in ["age", "status", "sex"]] == [
        list(range(40, 46)), ["control", "case"] * 3, ["F"] * 6]


@pytest.mark.parametrize("cell, columns", [
    ("site: colon, left, sex: F;", {"site": "colon, left", "sex": "F"}),
    ("site:colon;sex:F", {"site": "colon", "sex": "F"}),
    ("site=colon; sex=F", {"site": "colon", "sex": "F"}),
    ("site: ; sex: F", {"site": None, "sex": "F"}),
    ("change: chr1:12; chr2:34", {"change": "chr1:12; chr2:34"}),
    ("drug: A (am: 1, pm: 2)", {"drug": "A (am: 1, pm: 2)"}),
    ("site, side: left", {"site, side": "left"}),
    ("p=low", {"characteristics": "p=low"})])
def test_where_a_characteristic_ends(read, cell, columns):
    cells = read(writers.geo(["GSM1"], [[cell]], [["1_at", 1.5]])).cells()
    assert {name: values[0] for name, values in cells.items()
            if name not in ("sample", "title", "1_at")} == columns


def test_booleans_written_as_words(read):
    assert read(report("boolean_words.xlsx")).cells()["died"] == ["FALSE", "TRUE", "FALSE", "FALSE"]


@pytest.mark.parametrize("number, value, expected", [
    (27, 45351, "2024-02-29"), (31, 45351, "2024-02-29"), (58, 45351, "2024-02-29"),
    (55, 45351, "2024-02-29"), (55, 0.5, 0.5), (32, 1.5, 1.5), (37, 45351, 45351),
    (165, 45351, "2024-02-29")])
def test_east_asian_dates(read, number, value, expected):
    parts = writers.xlsx_parts({"Data": [["n", "day"], [1, writers.Xml(f's="0"><v>{value}</v>')]]})
    parts["xl/styles.xml"] = (
        '<styleSheet><numFmts><numFmt numFmtId="165" formatCode=\'[$-411]ggge"年"m"月"\'/>'
        f'</numFmts><cellXfs><xf numFmtId="{number}"/></cellXfs></styleSheet>')
    assert read(writers.zipped(parts)).cells()["day"] == [expected]


@pytest.mark.parametrize("name, content", [
    ("BAM", writers.bgzf(b"BAM\1\0\0\0\0")), ("pickle", pickle.dumps({"a": [1, 2]})),
    ("bzip2", bz2.compress(b"a,b\n1,2\n", 1)), ("SQLite", b"SQLite format 3\0\x10\0"),
    ("R data", gzip.compress(b"X\n\0\0\0\3")), ("Feather", b"ARROW1\0\0"),
    ("CPORT", b"**COMPRESSED** " * 5), (".ods", writers.zipped({"content.xml": ""})),
    (".xlsb", writers.zipped({"xl/workbook.bin": ""})),
    ("binary format", random.Random(1).randbytes(2000)), ("binary format", b"ABC" + bytes(99))],
    ids=lambda value: value if isinstance(value, str) else "")
def test_binary_files_are_named(read, name, content):
    outcome = read(content)
    assert (outcome["code"], name in outcome["detail"]) == ("unsupported_format", True), outcome
