"""One matrix of genotypes, written in each format. Calls count allele A; NaN is missing."""
import numpy as np

from study import to_csv


class Genotypes:
    def __init__(self, calls):
        self.calls = calls
        self.samples = [f"S{i}" for i in range(calls.shape[0])]
        self.names = [f"rs{j}" for j in range(calls.shape[1])]
        self.loci = [(1 + j // 4, 100 * (j + 1)) for j in range(calls.shape[1])]

    def spell(self, column, spellings):
        return [spellings[3 if np.isnan(call) else int(call)] for call in column]

    def csv(self, spellings=("0", "1", "2", "NA")):
        columns = (self.spell(column, spellings) for column in self.calls.T)
        return to_csv({"sample": self.samples, **dict(zip(self.names, columns))})

    def raw(self):
        lines = ["FID IID PAT MAT SEX PHENOTYPE " + " ".join(f"{name}_A" for name in self.names)]
        for sample, row in zip(self.samples, self.calls):
            lines.append(f"F {sample} 0 0 1 -9 " + " ".join(self.spell(row, ("0", "1", "2", "NA"))))
        return "\n".join(lines) + "\n"

    def vcf(self, reference="G", alternative="A"):
        spellings = ("0/0", "0/1", "1/1") if reference != "A" else ("1/1", "0/1", "0/0")
        lines = ["##fileformat=VCFv4.2", '##FORMAT=<ID=GT,Number=1,Type=String,Description="GT">']
        lines += [f"##contig=<ID=chr{c}>" for c in sorted({c for c, _ in self.loci})]
        lines.append("\t".join("#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split()
                               + self.samples))
        for name, (chromosome, position), column in zip(self.names, self.loci, self.calls.T):
            site = f"chr{chromosome} {position} {name} {reference} {alternative} . PASS . GT"
            lines.append("\t".join(site.split() + self.spell(column, (*spellings, "./."))))
        return "\n".join(lines) + "\n"

    def plink(self, folder):
        copies = np.nan_to_num(self.calls.T, nan=3).astype(np.uint8)
        codes = np.array([3, 2, 0, 1], np.uint8)[copies]
        codes = np.pad(codes, ((0, 0), (0, -len(self.samples) % 4))).reshape(-1, 4)
        paths = [folder / f"study.{suffix}" for suffix in ("bed", "bim", "fam")]
        paths[0].write_bytes(b"\x6c\x1b\x01" + (codes @ [1, 4, 16, 64]).astype(np.uint8).tobytes())
        paths[1].write_text("".join(f"{c}\t{name}\t0\t{position}\tA\tG\n"
                                    for name, (c, position) in zip(self.names, self.loci)))
        paths[2].write_text("".join(f"F {sample} 0 0 1 -9\n" for sample in self.samples))
        return paths


def simulate_genotypes(random, rows, count=10):
    calls = random.binomial(2, 0.3, size=(rows, count)).astype(float)
    calls[random.random(calls.shape) < 0.03] = np.nan
    return Genotypes(calls)
