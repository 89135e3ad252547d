"""BGEN files and their indexes, written from the specification one bit at a time."""
import itertools
import sqlite3
import struct
import zlib
from dataclasses import dataclass
from fractions import Fraction

import table_writers as writers


@dataclass
class Variant:
    """A sample is its ploidy and its groups of probabilities, in units: one group, or one for each
    haplotype. A missing sample has None for them."""
    name: str
    chromosome: str
    position: int
    alleles: list
    samples: list
    bits: int = 8
    phased: bool = False

    def outcomes(self, ploidy):
        """For each probability of a group, the copies of each allele that it stands for."""
        counts = itertools.product(range((1 if self.phased else ploidy) + 1),
                                   repeat=len(self.alleles))
        return sorted((one for one in counts if sum(one) == (1 if self.phased else ploidy)),
                      key=lambda one: one[::-1])

    def moments(self, counted):
        """Each sample's ploidy, and the mean and variance of its copies of these alleles."""
        for ploidy, groups in self.samples:
            mean = variance = 0
            copies = [sum(one[allele] for allele in counted) for one in self.outcomes(ploidy)]
            for group in groups or []:
                first, second = (Fraction(sum(p * c ** power for p, c in zip(group, copies)),
                                          sum(group)) for power in (1, 2))
                mean, variance = mean + first, variance + second - first ** 2
            yield (ploidy, mean, variance) if groups else None

    def dosages(self, counted):
        return [one and float(one[1] * (2 if one[0] == 1 else 1)) for one in self.moments(counted)]

    def information(self, counted):
        known = [one for one in self.moments(counted) if one]
        if not known:
            return None
        chromosomes, copies, variance = map(sum, zip(*known))
        spread = copies * (1 - copies / chromosomes)
        return float(1 - variance / spread) if spread else 1


def random_variant(rng, number, samples, layout=2, **fixed):
    is_usual = layout == 1 or rng.random() < 0.5
    settings = {"bits": rng.choice([8, 16] if is_usual else range(1, 33)),
                "phased": layout == 2 and rng.random() < 0.4, **fixed}
    alleles = rng.sample(["A", "C", "G", "TT"], 2 if is_usual else rng.choice([2, 2, 3, 4]))
    made = Variant(f"rs{number}", "1", 100 * (number + 1), alleles, [], **settings)
    ploidies = [2] if is_usual else rng.choice([[2], [1, 2], [1, 2, 3, 5]])
    unit = 32768 if layout == 1 else 2 ** made.bits - 1
    certain = rng.choice([0, 0.7, 1])

    def group(ploidy):
        is_certain = rng.random() < certain
        cuts = sorted(rng.choice([0, unit]) if is_certain else rng.randint(0, unit)
                      for _ in made.outcomes(ploidy)[1:])
        return [high - low for low, high in zip([0, *cuts], [*cuts, unit])]
    for ploidy in rng.choices(ploidies, k=samples):
        groups = [group(ploidy) for _ in range(ploidy if made.phased else 1)]
        made.samples.append((ploidy, None if rng.random() < 0.1 else groups))
    return made


def text(value, size="<H"):
    return struct.pack(size, len(value.encode())) + value.encode()


def probabilities(variant, layout):
    if layout == 1:
        return b"".join(struct.pack("<3H", *(groups or [[0, 0, 0]])[0])
                        for _, groups in variant.samples)
    values = []
    for ploidy, groups in variant.samples:
        zeros = [[0] * len(variant.outcomes(ploidy))] * (ploidy if variant.phased else 1)
        values += [value for group in groups or zeros for value in group[:-1]]
    packed = sum(value << variant.bits * place for place, value in enumerate(values))
    ploidies = [ploidy for ploidy, _ in variant.samples]
    return (struct.pack("<IHBB", len(ploidies), len(variant.alleles), min(ploidies), max(ploidies))
            + bytes(ploidy + (0 if groups else 128) for ploidy, groups in variant.samples)
            + bytes([variant.phased, variant.bits])
            + packed.to_bytes((len(values) * variant.bits + 7) // 8, "little"))


def block(variant, layout, compression):
    data = probabilities(variant, layout)
    stored = [bytes, zlib.compress, writers.zstd][compression](data)
    if layout == 2 and compression:
        stored = struct.pack("<I", len(data)) + stored
    if layout == 2 or compression:
        stored = struct.pack("<I", len(stored)) + stored
    return (struct.pack("<I", len(variant.samples)) * (layout == 1) + text("id") +
            text(variant.name) + text(variant.chromosome) + struct.pack("<I", variant.position) +
            struct.pack("<H", len(variant.alleles)) * (layout == 2) +
            b"".join(text(allele, "<I") for allele in variant.alleles) + stored)


def write(variants, samples, ids=None, layout=2, compression=1, free=b"", magic=b"bgen"):
    """The file, and the offset of each variant."""
    names = b"".join(map(text, ids or []))
    header = (struct.pack("<3I", 20 + len(free), len(variants), samples) + magic + free +
              struct.pack("<I", compression | layout << 2 | bool(ids) << 31) +
              (struct.pack("<2I", 8 + len(names), samples) + names if ids else b""))
    parts = [struct.pack("<I", len(header)) + header,
             *(block(variant, layout, compression) for variant in variants)]
    return b"".join(parts), list(itertools.accumulate(map(len, parts)))[:-1]


def index(content, variants, offsets, early=False):
    """Early versions of bgenix wrote no Metadata."""
    database = sqlite3.connect(":memory:")
    database.executescript(
        "PRAGMA page_size = 512; CREATE TABLE Metadata (file_size, first_1000_bytes);"
        "CREATE TABLE Variant (chromosome TEXT, position INT, file_start_position INT,"
        " size_in_bytes INT, PRIMARY KEY (chromosome, position, file_start_position))"
        " WITHOUT ROWID")
    database.execute("INSERT INTO Metadata VALUES (?, ?)", (len(content), content[:offsets[0]]))
    database.executemany("INSERT INTO Variant VALUES (?, ?, ?, ?)", [
        (variant.chromosome, variant.position, offset, end - offset)
        for variant, offset, end in zip(variants, offsets, [*offsets[1:], len(content)])])
    if early:
        database.execute("DROP TABLE Metadata")
    database.commit()
    return database.serialize()
