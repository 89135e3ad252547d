"""Each guess about delimited text, its override, and the refusals."""
import gzip

import pytest

import table_writers as writers

PLAIN = {"a": [1, 3], "b": [2.5, 4]}


@pytest.mark.parametrize("text, options", [
    ("sep=;\na;b\n1;2,5\n3;4\n", {}),
    ("  a   b\n  1\t 2.5  \n  3   4\n", {}),
    ('a , "b" \n 1, "2.5"\n3\u00a0,4\n', {}),
    ("a b\n1 2,5\n3 4\n", {}),
    ("a,b\n1,2.5,\n3,4,\n,,\n", {}),
    ("a,b,\n1,2.5\n3,4\n", {}),
    ("#a,b\n1,2.5\n3,4\n", {}),
    ("# made by numpy\n# a b\n1 2.5\n3 4\n", {}),
    ("```csv\na,b\n1,2.5\n3,4\n```\n", {}),
    ("Results of the trial, by site, 2020\na,b\n1,2.5\n3,4\n", {}),
    ("a,b\n-,---\n1,2.5\n3,4\n", {}),
    ("Dose,Dose\na,b\n1,2.5\n3,4\n", {}),
    ("Study,ABC\nBy,me\n\na,b\n1,2.5\n3,4\n", {}),
    ("a,b\n1,2.5\n3,4\n,Total\n", {}),
    ("Results,\na,b\n1,2.5\n3,4\n", {}),
    ("a,b\n1,2.5\n3,4\nTotal,6.5\n", {}),
    ("a,b\n1,2.5\n#7,8\n3,4\n", {"comment": "hash"}),
    ('"odd\nx,y\na,b\nmg,cm\n1,2.5\n3,4\n(2 rows)\n',
     {"header_line": 3, "first_line": 5, "last_line": 6}),
    ("a;b\n1;2.5\n3;4\n", {"delimiter": "semicolon", "format": "csv"}),
])
def test_layouts(read, text, options):
    assert read(text, **options).cells() == PLAIN


@pytest.mark.parametrize("text, options, code, words", [
    ("", {}, "empty_file", "empty"),
    ("\n \n,,\n", {}, "empty_file", "empty"),
    ("a,b\n", {}, "no_rows", "no rows"),
    ("1,2.5\n3,4\n", {}, "no_header", "header=false"),
    ("s1,0,1\ns2,1,1\ns3,2,0\n", {}, "no_header", "line 1"),
    ("s1,AA,CT\ns2,AG,CT\ns3,AA,TT\n", {}, "no_header", "line 1"),
    ("a,b,c\n1,2,3\n4,5\n6,7,8\n", {}, "ragged_row", "line 3"),
    ("a,b,c\n1,2,3\n4,5,5,\n6,7,8\n", {}, "ragged_row", "line 3"),
    ("a,b,c,d\n1,2,3\n4,5,6\n", {}, "ragged_row", "line 2"),
    ("id,b\ns1,1,5\ns2,2,5\n", {}, "ragged_row", "decimal comma"),
    ("a,b\n1,2,3\n1,5,6\n", {}, "ragged_row", "row_names=true"),
    ('a,b\n1,"x\n2,y\n', {}, "unclosed_quote", "line 2"),
    ('a,b\n1,"x\n2,"y"\n', {}, "unclosed_quote", "line 2"),
    (b"a,b\n1,x\0\n", {}, "not_text", "Line 2"),
    (b"a,b\n1,\xe9\n", {"encoding": "utf-8"}, "bad_encoding", "Line 2"),
    ("a,b\n1,2\n".encode("utf-16")[:-1], {}, "bad_encoding", "utf-16le"),
    (gzip.compress(b"a,b\n1,2\n")[:-3], {}, "damaged_file", "cut short"),
    (gzip.compress(b"a,b\n1,2\n")[:-8] + bytes(8), {}, "damaged_file", "gzip"),
    (writers.zstd(b"a,b\n1,2\n")[:-2], {}, "damaged_file", "cut short"),
    (writers.bgzf(b"a,b\n1,2\n", end=False), {}, "damaged_file", "cut short"),
    ("<!DOCTYPE html>\n<p>404", {}, "unsupported_format", "web page"),
    (b"\xd0\xcf\x11\xe0\xa1", {}, "unsupported_format", ".xls"),
    (b"\x6c\x1b\x01\x00", {}, "unsupported_format", ".bim and .fam"),
    ("a,b\n1,2\n", {"delimeter": "tab"}, "unknown_option", '"delimiter"'),
    ("a,b\n1,2\n", {"decimal": ","}, "invalid_option", "point|comma"),
    ("a,b\n1,2\n", {"header_line": "-1"}, "invalid_option", "header_line"),
    ("a,b\n1,2\n", {"encoding": "klingon"}, "invalid_option", "klingon"),
    ("name,b\n1,2\n", {"id_columns": "nane"}, "unknown_column", '"name"'),
], ids=lambda value: value if isinstance(value, str) else "")
def test_refusals_name_the_cause(read, text, options, code, words):
    outcome = read(text, **options)
    assert (outcome.get("code"), words in outcome.get("detail", "")) == (code, True), outcome


def test_headers_that_look_like_data(read):
    assert read("1,2.5\n3,4\n", header="false").cells() == {"column_1": [1, 3],
                                                            "column_2": [2.5, 4]}
    assert read("1,2.5\n3,4\n", header_line=1).cells() == {"1": [3], "2.5": [4]}
    assert list(read("y,27481,17013\n1,0.5,0.25\n").cells()) == ["y", "27481", "17013"]


def test_skipped_lines_are_reported(read):
    warnings = read("Trial\na,b\n1,2\n#3,4\nTotal,6\n").warned()
    assert 'line 1 ("Trial")' in warnings["lines_skipped"]
    assert "line 4" in warnings["hash_rows"] and "line 5" in warnings["summary_rows"]
    assert "line 1" in read("a,b\ns1,1,2\ns2,3,4\n").warned()["row_names_assumed"]
    assert read("kind,b\nTotal,1\npart,2\nTotal,3\n")["rows"] == 3
    assert read("id,b\ns1,1\nTotal,3\n", last_line=3)["rows"] == 2


def test_quotation_marks(read):
    text = 'a\tb\n1\t"big" one\n2\t5" tall\n3\t"say \\"hi\\""\n4\t"C:\\"\n'
    assert read(text).cells()["b"] == ['"big" one', '5" tall', 'say "hi"', "C:\\"]
    assert read('a,b\n1,"x\n', quote="none").cells()["b"] == ['"x']


def test_code_pages(read):
    text = "site,b\nМосква,1\n"
    assert "line 2" in read(text.encode("cp1251")).warned()["encoding_guessed"]
    for encoding in ["cp1251", "gbk", "cp932"]:
        outcome = read(text.encode(encoding), encoding=encoding)
        assert (outcome.cells()["site"], outcome.warned()) == (["Москва"], {})


@pytest.mark.parametrize("cells, options, values, warning", [
    (["1,234.5", "1 000.25", "\u22122.5"], {}, [1234.5, 1000.25, -2.5], None),
    (["1.234,5", "1\u00a0000,25", "2,5"], {}, [1234.5, 1000.25, 2.5], None),
    (["0,125", "1,234"], {}, [0.125, 1.234], None),
    (["1,234", "980"], {}, [None, 980], "unclear_numbers"),
    (["1,234", "980"], {"decimal": "point"}, [1234, 980], None),
    (["1,234", "980"], {"decimal": "comma"}, [1.234, 980], None),
    (["2,5", "1.234"], {}, [2.5, None], "unclear_numbers"),
    (["2,5", "1.234"], {"decimal": "comma"}, [2.5, 1234], None),
    (["2.5", "3.5", "1,2"], {}, [2.5, 3.5, None], "unclear_numbers"),
    (["1.5", "-Inf"], {}, [1.5, None], "infinite_values"),
])
def test_decimal_marks(read, cells, options, values, warning):
    outcome = read("a\tb\n" + "".join(f"1\t{cell}\n" for cell in cells), **options)
    assert outcome.column("b")["values"] == values
    assert list(outcome.warned()) == [warning] * bool(warning)


def test_a_decimal_comma_that_first_appears_late(read):
    assert read("a;b\n" + "1;2\n" * 300 + "1;2,5\n").cells()["b"][-1] == 2.5
    assert "decimal_assumed" in read("a;b\n1;2.500\n").warned()


def test_missing_values(read):
    usual = ["", " ", "NA", "n/a", "NaN", "null", ".", "#N/A", "#DIV/0!", "[Not Available]"]
    outcome = read("x,number,word\n1,3.5,yes\n" + "".join(f"1,{s},{s}\n" for s in usual) +
                   "1,None,None\n1,-,-\n")
    assert outcome.cells()["number"] == [3.5] + [None] * 12
    assert outcome.cells()["word"] == ["yes"] + [None] * 10 + ["None", "-"]
    text = "x,region\n-9,NA\n-9.0,EU\n4,nd\n"
    assert read(text, missing="-9,nd", default_missing="false").cells() == {
        "x": [None, None, 4], "region": ["NA", "EU", None]}


def test_minus_nine_is_missing_to_plink_and_suspect_elsewhere(read):
    assert read("FID IID y\nf a -9\nf b 1.5\n").cells()["y"] == [None, 1.5]
    outcome = read("age,change\n-9,-9\n50,-2\n")
    assert outcome.cells()["age"] == [-9, 50]
    assert ': "age" has -9. ' in outcome.warned()["possible_missing_code"]


@pytest.mark.parametrize("cells, kind", [
    (["1.5", "2", "oops"], "mixed"), (["<0.5", "<0.5", "<0.5", "0.7"], "mixed"),
    (["12%", "7.5 %"], "mixed"),
    (["0", "0", "V600E"], "mixed"), (["I", "II", "IIIa", "0"], "text"), (["II", "II"], "text"),
    (["AA", "AC", "GG"], "text"), (["AA", "Aa", "aa"], "text"),
    (["AA", "AG", "GG", "AA", "ag"], "mixed"), (["AA", "AG", "GG", "AA", "AT"], "mixed"),
    (["AA", "AB", "BB", "NC"], "genotype"), (["NA"], "numeric")])
def test_column_types(read, cells, kind):
    assert read("a,b\n" + "".join(f"1,{cell}\n" for cell in cells)).column("b")["type"] == kind


def test_a_stray_word_is_named_with_its_line(read):
    outcome = read('note,age\n"two\nlines",50\n\nx,fifty\nx,None\nx,61\n')
    column = outcome.column("age")
    assert (column["values"], column["missing"]) == ([50, None, None, 61], 1)
    assert column["summary"]["first_stray"] == {"value": "fifty", "place": "line 5"}
    assert '"age" has "fifty" in line 5' in outcome.warned()["stray_words"]


def test_letter_pairs(read):
    text = "a,b,c\nGG,TT,AA\nAG,TT,CC\nGA,00,NN\n"
    outcome = read(text)
    assert outcome.cells() == {"a": [0, 1, 1], "b": [0, 0, None], "c": [2, 0, None]}
    assert [column["counted_allele"] for column in outcome.columns()] == ["A", None, "A"]
    assert outcome.column("a")["texts"] == ["GG", "AG", "AG"]
    assert read(text, letter_pairs="false").cells()["a"] == ["GG", "AG", "GA"]


def test_ids_keep_their_spelling(read):
    outcome = read("y,key,long,patient_id\n1,02003,12345678901234567891,1.10\n"
                   "0,2003,12345678901234567892,1.1\n")
    assert [column["texts"] for column in outcome.columns()[1:]] == [
        ["02003", "2003"], ["12345678901234567891", "12345678901234567892"], ["1.10", "1.1"]]


def test_id_columns(read):
    def ids(**options):
        text = "name,patient,ID1,barcode\n" + "".join(f"s{i},{i % 2},{i},{i}\n" for i in range(9))
        return [c["name"] for c in read(text, **options).columns() if c["role"] == "sample_id"]
    assert ids() == ["name", "barcode"]
    assert ids(id_columns="ID1") == ["ID1"]
    assert ids(id_columns="none") == []
    assert read("#FID IID y\nf a 1\ng b 2\n")["detected"]["sample_id"] == "IID"
    assert read("FID IID y\nf 1 1\ng 1 2\n")["detected"]["sample_id"] == "FID"


def test_repeated_and_absent_names(read):
    outcome = read("a,a,a.1,,a\n1,2,3,4,5\n")
    assert outcome.cells() == {"a": [1], "a.2": [2], "a.1": [3], "column_4": [4], "a.3": [5]}
    assert set(outcome.warned()) == {"repeated_names", "unnamed_columns"}


@pytest.mark.parametrize("text, options, names", [
    ("sample\tTCGA-A1\tTCGA-A2\nTP53\t1\t2\n", {}, ["sample", "TP53"]),
    ("s1,s2\nENSG01,1,2\nENSG02,3,4\n", {}, ["sample", "ENSG01", "ENSG02"]),
    ("Hugo_Symbol,Entrez_Gene_Id,s1\nTP53,7157,1\n,12,3\nTP53,8,3\n", {},
     ["sample", "TP53", "12", "TP53.1"]),
    ("#1.2\n2\t2\nName\tDescription\ts1\ts2\ng\tfirst\t1\t2\nh\tnext\t3\t4\n", {},
     ["sample", "g", "h"]),
    ("sample\tP1\tP2\nTP53\t1\t2\nMYC\t1\t2\nA2M\t1\t2\n", {}, ["sample", "TP53", "MYC", "A2M"]),
    ("sample\tTP53\tESR1\nP1\t1\t2\nP2\t1\t2\nP3\t1\t2\n", {}, ["sample", "TP53", "ESR1"]),
    ("id,Sample_1,Sample_2\ng,1,2\n", {}, ["sample", "g"]),
    ("x,s1,s2\ng,1,2\n", {"orientation": "samples-in-columns"}, ["sample", "g"]),
    ("x,n,s1\ng,1,2\n", {"gene_columns": 2}, ["sample", "g"]),
    ("gene,s1,s2\ng,1,2\n", {"orientation": "samples-in-rows"}, ["gene", "s1", "s2"]),
    ("gene,time\n" + "BRCA1,5\nBRCA2,7\n" * 3, {}, ["gene", "time"]),
])
def test_orientation(read, text, options, names):
    assert list(read(text, **options).cells()) == names


@pytest.mark.parametrize("levels", [("Male", "male"), ("yes", "yes."), ("caf\u00e9", "cafe\u0301")])
def test_levels_that_are_almost_alike_get_a_warning(read, levels):
    outcome = read("a,b\n1,other\n" + "".join(f"1,{level}\n" for level in levels))
    assert '"b" has "%s" and "%s"' % levels in outcome.warned()["similar_levels"]


@pytest.mark.parametrize("text", [
    ",s1,s2\n" + "".join(f"G{gene},1.5,2.5\n" for gene in range(600)),
    "id,a,b\nTP53,1,2\nMYC,1,2\nA2M,1,2\n", "Hugo_Symbol,a,b,remark\nTP53,1,2,ok\n",
    "a,b,Entrez_Gene_Id,Hugo_Symbol\n1,2,7157,TP53\n", "CHR,SNP,POS,a\n1,rs1,5,0\n"], ids=range(5))
def test_a_table_that_may_be_a_matrix_gets_a_warning(read, text):
    assert "orientation=samples-in-columns" in read(text).warned()["possibly_transposed"]
