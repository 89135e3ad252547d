"""Writes the first inputs of each fuzz target: write_seeds.py DUMP_TABLE CORPUS_DIRECTORY."""
import gzip
import importlib
import random
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "ingest"))
writers = importlib.import_module("table_writers")
bgen = importlib.import_module("bgen_writer")
statistics = importlib.import_module("statistics_writers")

SIZE_AT = 16  # in a column file: where its checksums start
MARK = b"\n====\n"
ROWS = [["id", "dose", "site", "snp", "mut", "dose"],
        ["007", 1.5, "Zürich, \"CH\"", "AG", 0, 1],
        ["s2", -2e-9, "a\nb", "G/G", "V600E", 2],
        ["s3", None, "None", "00", "-", "1,234"],
        ["Total", "Inf", "x", "AA", 0, 0]]
MATRIX = [["Hugo_Symbol", "Entrez_Gene_Id", "TCGA-A1", "TCGA-A2"], ["TP53", 7157, 0.5, 1.25],
          [None, 12, 1, 2]]
SAMPLES = ["a", "b", "c", "d", "e"]
VARIANTS = [("rs1", "1", 10, "A", "G", [0, 1, 2, None, 1]), (".", "X", 20, "T", "C", [2] * 5)]
DOSAGES = [("rs1", "1", 10, "A", "G", [0, 0.5, 2, None, value]) for value in (1, 0.001)]
QUERIES = ["", "header_line=1&first_line=3&last_line=9", "header=false&quote=none&comment=hash",
           "orientation=samples-in-columns&gene_columns=2&decimal=comma",
           "row_names=true&id_columns=id&missing=0,x&default_missing=false&letter_pairs=false"]


def encoded(*parts):
    return MARK.join(part if isinstance(part, bytes) else part.encode() for part in parts)


def text_seeds():
    table = writers.delimited(ROWS)
    sites = writers.vcf(SAMPLES[:2], []) + "1\t5\trs\tA\tC,T\t.\tq\t.\tGT:DS\t1/2:1,.5\t0\n"
    return [encoded(table, query) for query in QUERIES] + [
        encoded("sep=;\nTitle\n\n" + writers.delimited(ROWS, ";", "\r\n", ",", quote_all=True)),
        encoded("# note\n#" + writers.delimited(ROWS, " ")), encoded('"x"\n"1" 2\n"b\\"c" 3\n'),
        table.encode("utf-16"), encoded(table.encode("cp1252"), "encoding=cp1251"),
        gzip.compress(table.encode()), writers.zstd(table.encode()), writers.bgzf(table.encode()),
        encoded(writers.delimited(MATRIX, "\t")), encoded(writers.plink_raw(SAMPLES, VARIANTS)),
        encoded(writers.geo(["GSM1", "GSM2"], [["age: 5", "sex: F"]] * 2, [["1_at", 1.5, None]])),
        encoded(writers.geo(["GSM1"], [["age: 5; t (a, b): 1, sex: F", "a=1;b=2"]], [["1_at", 1]])),
        encoded("#chr start end pid a b\n1 2 3 g 1.5 2\n__no_feature . . . 1 2\n"),
        encoded("FID_IID F_a 0_b \n1 0.5 NA \n2 -1e-3 0 \n"),
        encoded(writers.vcf(SAMPLES, VARIANTS)), encoded(writers.vcf(SAMPLES, VARIANTS, "DS")),
        encoded(sites, "multiallelic=split"), encoded(sites, "field=GT&filter=all")]


def genotype_file_seeds():
    orders = [SAMPLES, SAMPLES[::-1]]
    sets = {f"chr{number}.{ending}": content for number, samples in enumerate(orders)
            for ending, content in zip(["bed", "bim", "fam"], writers.plink(samples, VARIANTS))}
    sets["chr0.fam"] = sets["chr0.fam"].replace(b"\n", b" 2\n")
    entries = ["GT:DS\t|1:.9,0\t.:.2,.1\t/0/1\t./.:.\t0", "GP\t0,.5,.5\t9,0,9,9,9,9\t.\t.\t1"]
    vcfs = {f"chr{number}.vcf": writers.vcf(samples, VARIANTS) + "".join(
        f"X\t5\t.\tA\tC,T\t.\t.\t.\t{entry}\n" for entry in entries)
        for number, samples in enumerate(orders)}
    traws = {f"chr{number}.traw": writers.plink_traw(samples, VARIANTS)
             for number, samples in enumerate(orders)}
    yield encoded("", "x.ld", "1 0.5\n0.5 1\n", "x.bim", "1 a 0 1 A G\n1 b 0 2 C T\n")
    yield encoded("", "x.grm.bin", struct.pack("<3f", 1, 0.5, 1), "x.grm.id", "f a\nf b\n")
    yield encoded("format=matrix", "x.csv", ",a,b\na,1,nan\nb,nan,1\n")
    for files in (sets, vcfs, traws):
        yield encoded("multiallelic=split", *(part for file in files.items() for part in file))
        yield encoded("", "x.zip", writers.zipped(files))


def bgen_seeds():
    rng = random.Random(1)
    listed = "ID_1 ID_2 missing sex\n0 0 0 D\n" + "".join(f"f {name} 0 1\n" for name in SAMPLES)
    for layout, compression in [(1, 0), (1, 1), (2, 0), (2, 0), (2, 0), (2, 1), (2, 2)]:
        variants = [bgen.random_variant(rng, number, 5, layout) for number in range(4)]
        content, offsets = bgen.write(variants, 5, SAMPLES, layout, compression)
        yield encoded("multiallelic=split", content)
        yield encoded("reference=last&dosage_bytes=1", content, listed)
        yield encoded("region=1:100-250", content, listed, bgen.index(content, variants, offsets))


def pgen_seeds():
    rng = random.Random(1)
    samples = [f"s{number}" for number in range(70)]
    header = writers.vcf_header(samples, ["1"]).replace(
        "#CHROM", '##FORMAT=<ID=DS,Number=A,Type=Float,Description="">\n#CHROM')
    kinds = [("C", "0/0 0|1 1/1 ./."), ("C", "0/0 " * 40 + "1|0"), ("C", "0/1 1/1"),
             ("C,G", "0/2 1|2 2/2 0/0"), ("C,G,T,CC", "1/1 " * 20 + "3|4 0/3"),
             ("C", "0/0 " * 40 + "0/1:0.9"), ("C", "0/0 0|1:1.2"), ("C", "./.:0.5")]
    for alleles, entries in kinds:
        line = "\t".join(["", "v", "A", alleles, ".", ".", ".", "GT:DS",
                          *rng.choices(entries.split(), k=len(samples))])
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "x.vcf").write_text(header + f"1\t5{line}\n1\t9{line}\n")
            flags = "--memory 640 --make-pgen --out x --vcf x.vcf" + " dosage=DS" * (":" in entries)
            subprocess.run(["plink2", *flags.split()], cwd=folder, check=True, capture_output=True)
            files = [Path(folder, "x." + end).read_bytes() for end in ("pgen", "pvar", "psam")]
        for query in ["", "multiallelic=split&region=1:7-"]:
            yield encoded(query, *files)


def indexed_seed():
    """A .tbi file without its compression, which has one chromosome, bin and run."""
    text = writers.vcf(SAMPLES, VARIANTS).encode()
    index = struct.pack("<4s8i2s3i2Qi", b"TBI\1", 1, 2, 1, 2, 0, 35, 0, 2, b"1", 1, 4681, 1,
                        text.index(b"\n1\t") + 1, len(text), 0)
    return encoded("region=1:5-20", "x.vcf.gz", writers.bgzf(text), "x.vcf.gz.tbi", index)


def xlsx_seeds():
    special = [writers.Xml(text) for text in [
        's="2"><v>7</v>', 's="1"><v>45000.5</v>', 't="b"><v>1</v>', 't="e"><v>#N/A</v>',
        '><f>A1</f>', 't="str"><v>a_x000D_</v>']]
    return [encoded(*writers.xlsx_parts({"Data": rows}, inline).values(), query)
            for rows, inline in [(ROWS + [special], False), (MATRIX, True)]
            for query in QUERIES + ["sheet=1"]]


def statistics_file_seeds():
    columns = [statistics.Column("ID", ["007", "é"]),
               statistics.Column("SEX", [1, 2], labels={1: "m", 2: "f"}),
               statistics.Column("X", [0.5, None])]
    for kind, options in statistics.VARIETIES:
        content = statistics.write(kind, columns[kind == "por":], **options)
        yield from [content, encoded(content, "encoding=cp1251&decimal=comma&missing=1")]
    messages = [b"Eutf-8", b"Na\0%td\0", b"Nb\0%tq\0s", b"Sc\0\0s", b"Ls\0001\0one", b"M0",
                b"R1\0001\0\xe9", b"R2.5\0002\0001", b"Z0"]
    yield encoded("<stata_dta>", "", b"".join(
        text[:1] + len(text).to_bytes(4, "little") + text[1:] + b"\0" for text in messages))


def column_file_seeds(dump_table):
    for text in [writers.delimited(ROWS), writers.delimited(MATRIX),
                 writers.vcf(SAMPLES, VARIANTS), writers.plink_traw(SAMPLES, DOSAGES)]:
        with tempfile.TemporaryDirectory() as folder:
            source, stored = Path(folder, "source"), Path(folder, "stored")
            source.write_bytes(text.encode())
            subprocess.run([dump_table, stored, "{}", source], check=True, capture_output=True)
            content = stored.read_bytes()
            yield content[:int.from_bytes(content[SIZE_AT:SIZE_AT + 8], "little")]
    yield (Path(__file__).parents[1] / "ingest/version-1.columns").read_bytes()


def main(dump_table, corpus):
    bed, bim, fam = writers.plink(SAMPLES, VARIANTS)
    plink = [encoded(bed, bim, fam, query) for query in ["", "&", "id_columns=FID&missing=1"]]
    plink += [encoded(gzip.compress(bed), bim, b'"1" 1 0 0 2 2\n' + fam[:-15])]
    for target, seeds in [("text", text_seeds()), ("plink", plink), ("xlsx", xlsx_seeds()),
                          ("bgen", bgen_seeds()), ("pgen", pgen_seeds()),
                          ("genotype_files", [*genotype_file_seeds(), indexed_seed()]),
                          ("statistics_file", statistics_file_seeds()),
                          ("column_file", column_file_seeds(dump_table))]:
        folder = Path(corpus, target)
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds):
            (folder / f"seed-{number}").write_bytes(seed)


if __name__ == "__main__":
    main(*sys.argv[1:])
