"""Seeded properties: whatever is written in any format is read back exactly."""
import csv
import decimal
import gzip
import io
import math
import random
import struct

import pytest

import table_writers as writers

WORDS = ["low", "high", "très bon", "a,b", "x;y", 'say "hi"', "two\nlines", "tab\tbed", "<=2cm",
         "1-3", "#1 choice", "p|q", "€uro", "a&b"]


def random_number(generator):
    size = generator.gauss(0, 1) * 10.0 ** generator.choice([0, 0, 0, 2, -3, 15, -30])
    return generator.choice([size, round(size, 2), float(f"{size:.6g}"), generator.randrange(999)])


def random_table(seed, kinds="nnncw", rows=None, columns=None):
    generator = random.Random(seed)
    rows = rows or generator.choice([3, 4, 17, 130])
    makers = {"n": lambda: random_number(generator), "c": lambda: generator.randrange(3),
              "w": lambda: generator.choice(WORDS)}
    table = {"sample": [f"{row:05}" for row in range(rows)],
             "dose": [generator.randrange(100) + 0.25 for _ in range(rows)]}
    for index in range(columns or generator.choice([1, 2, 9, 40])):
        make = makers[generator.choice(kinds)]
        table[f"gène {index}"] = [None if generator.random() < 0.1 else make() for _ in range(rows)]
    return table


def as_rows(table):
    return writers.transposed([[name] + cells for name, cells in table.items()])


def with_csv_module(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def titled(rows):
    return [["Study 7"], [], ["Exported", "today"][:len(rows[0]) - 2], rows[0], []] + rows[1:]


WAYS = {
    "csv module": with_csv_module,
    "tabs": lambda rows: writers.delimited(rows, "\t", missing=""),
    "decimal commas": lambda rows: writers.delimited(rows, ";", "\r\n", ","),
    "tabs and decimal commas": lambda rows: writers.delimited(rows, "\t", decimal=","),
    "quoted decimal commas": lambda rows: writers.delimited(rows, ",", decimal=","),
    "spaces": lambda rows: writers.delimited(rows, " ", missing="."),
    "pipes": lambda rows: writers.delimited(rows, "|", missing="#N/A"),
    "all quoted": lambda rows: writers.delimited(rows, quote_all=True),
    "old Mac": lambda rows: writers.delimited(rows, end="\r"),
    "no last line end": lambda rows: writers.delimited(rows)[:-1],
    "delimiter at line ends": lambda rows: writers.delimited(rows, end=",\n"),
    "titles": lambda rows: writers.delimited(titled(rows)),
    "comments": lambda rows: '# a "note, here\n#\n' + writers.delimited(rows) + "# end\n\n",
    "UTF-8 mark": lambda rows: writers.delimited(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: writers.delimited(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: writers.delimited(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: writers.delimited(rows).encode("cp1252"),
    "gzip": lambda rows: gzip.compress(writers.delimited(rows).encode()),
    "BGZF": lambda rows: writers.bgzf(writers.delimited(rows).encode()),
    "zstd": lambda rows: writers.zstd(writers.delimited(rows).encode()),
    "xlsx": writers.xlsx,
    "xlsx with inline strings and titles": lambda rows: writers.xlsx(titled(rows), inline=True),
    "xlsx with a margin": lambda rows: writers.xlsx([[]] + [[None] + row for row in rows]),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_table_reads_back(read, way):
    for seed in range(12):
        table = random_table(f"{way} {seed}")
        assert read(WAYS[way](as_rows(table))).cells() == table, seed


@pytest.mark.parametrize("delimiter", [",", "\t", " ", ";"])
def test_a_header_that_is_one_cell_short_reads_back(read, delimiter):
    for seed in range(8):
        table = random_table(seed)
        rows = as_rows(table)
        table["row_name"] = table.pop("sample")
        assert read(writers.delimited([rows[0][1:]] + rows[1:], delimiter)).cells() == table, seed


@pytest.mark.parametrize("write", [writers.delimited, writers.xlsx])
@pytest.mark.parametrize("labels", [["Hugo_Symbol"], ["Hugo_Symbol", "Entrez_Gene_Id"],
                                    ["Name", "Description"]])
def test_a_matrix_reads_back(read, write, labels):
    for seed in range(6):
        table = random_table(seed, "nc")
        rows = [[name] + [7157] * (len(labels) - 1) + cells for name, cells in table.items()]
        rows[0][:len(labels)] = labels
        assert read(write(rows)).cells() == table, seed


def test_a_geo_series_reads_back(read):
    for seed in range(12):
        generator = random.Random(seed)
        table = random_table(seed, "nc")
        probes = [[name] + cells for name, cells in table.items() if name != "sample"]
        table["age"] = [generator.randrange(90) for _ in table["sample"]]
        table["site"] = [generator.choice(["ovary", "at 3:1", None]) for _ in table["sample"]]
        table["site"][0] = "ovary"
        pairs = [generator.sample([f"age: {age}", f"site: {site}" if site else ""], 2)
                 for age, site in zip(table["age"], table["site"])]
        outcome = read(writers.geo(table["sample"], writers.transposed(pairs), probes))
        assert outcome.cells() == table, seed
        assert outcome.column("age")["role"] == "annotation"


@pytest.mark.parametrize("seed", range(10))
def test_genotypes_are_the_same_in_every_format(read, seed):
    generator = random.Random(seed)
    samples = [f"{row:03}" for row in range(generator.randrange(5, 40))]
    variants = []
    for index in range(generator.randrange(2, 30)):
        copies = [generator.choice([0, 0, 0, 1, 2, None]) for _ in samples[2:]] + [0, 1]
        if sum(value - 1 for value in copies if value is not None) < 0:  # pairs count the rarer
            variants.append((f"rs{index}_x", generator.choice(["1", "X"]), 100 + index,
                             *generator.sample("ACGT", 2), copies))
    counts = {"sample": samples, **{variant[0]: variant[5] for variant in variants}}
    pairs = {"sample": samples, **{
        name: ["--" if value is None else "/".join(generator.sample(
            counted * value + other * (2 - value), 2)) for value in copies]
        for name, _, _, counted, other, copies in variants}}
    everything = ["chromosome", "position", "counted_allele", "other_allele"]
    for contents, format_name, known in [
            (generator.sample(writers.plink(samples, variants), 3), "plink", everything),
            ([gzip.compress(part) for part in writers.plink(samples, variants)], "plink", []),
            ([writers.plink_raw(samples, variants)], "plink-raw", ["counted_allele"]),
            ([writers.plink_raw(samples, variants, "\t")], "plink-raw", ["counted_allele"]),
            ([writers.vcf(samples, variants)], "vcf", everything),
            ([writers.bgzf(writers.vcf(samples, variants, "DS").encode())], "vcf", everything),
            ([writers.bcf(samples, variants)], "bcf", everything),
            ([writers.delimited(as_rows(counts))], "csv", []),
            ([writers.delimited(as_rows(pairs))], "csv", everything[2:])]:
        outcome = read(*contents)
        found = [column for column in outcome.columns() if column["role"] == "variable"]
        assert outcome["format"] == format_name
        assert outcome.column(outcome["detected"]["sample_id"])["texts"] == samples
        assert [(column["name"], column["values"], column["packed"]) for column in found] == [
            (variant[0], variant[5], True) for variant in variants]
        for column, variant in zip(found, variants):
            site = dict(zip(everything, variant[1:]))
            assert [column[key] for key in known] == [site[key] for key in known]


def test_numbers_are_rounded_correctly(read):
    generator = random.Random(1)
    texts = []
    for _ in range(8000):
        value = generator.random() * 10.0 ** generator.randrange(-8, 9)
        midway = (decimal.Decimal(value) + decimal.Decimal(math.nextafter(value, math.inf))) / 2
        anywhere = struct.unpack("d", generator.randbytes(8))[0]
        texts += [repr(value), f"{midway:.18e}", f"{-midway:.25f}",
                  f"{value:.{generator.randrange(1, 22)}f}",
                  repr(anywhere if 1e-100 < abs(anywhere) < 1e100 else 1.0)]
    assert read("x\n" + "\n".join(texts)).column("x")["values"] == [float(text) for text in texts]


@pytest.mark.parametrize("rows, columns", [(700, 30), (12, 2000)])
def test_a_table_larger_than_the_buffers_reads_back(read, rows, columns):
    generator = random.Random(rows)
    table = {f"c{column}": [f"{row} é{column}" + "x" * generator.randrange(900)
                            for row in range(rows)] for column in range(columns)}
    assert read(writers.delimited(as_rows(table), end="\r\n")).cells() == table


def test_summaries_match_a_naive_calculation(read):
    for seed in range(6):
        for column in read(writers.delimited(as_rows(random_table(seed, "nc", 37)))).columns():
            values = [value for value in column["values"] if value is not None]
            mean = math.fsum(values) / len(values)
            spread = math.sqrt(math.fsum((x - mean) ** 2 for x in values) / (len(values) - 1))
            assert column["found"] and column["missing"] == 37 - len(values)
            assert column["summary"] == pytest.approx(
                {"minimum": min(values), "maximum": max(values), "mean": mean,
                 "standard_deviation": spread}, rel=1e-12)
