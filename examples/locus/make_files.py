"""Writes this folder's files: a simulated study's summary statistics, and a panel of other people.

Run it from the top of the checkout: PYTHONPATH=bench python3 examples/locus/make_files.py
"""
import math
from pathlib import Path

import numpy as np

from simulate import linked_blocks, pack

STUDY, PANEL, VARIANTS = 50_000, 500, 300
EFFECTS = {104: 11.0, 212: -7.0}  # as z-scores
MISLABELLED = 107
FOLDER = Path(__file__).parent


def main() -> None:
    random = np.random.default_rng(1)
    calls = np.concatenate(list(linked_blocks(1, STUDY + PANEL, VARIANTS)))
    study, panel = calls[:, :STUDY].astype(float), calls[:, STUDY:]
    frequency = study.mean(axis=1) / 2
    study -= 2 * frequency[:, np.newaxis]
    squares = (study * study).sum(axis=1)
    trait = random.standard_normal(STUDY)
    trait += sum(z * study[j] / math.sqrt(squares[j]) for j, z in EFFECTS.items())
    trait -= trait.mean()
    beta = study @ trait / squares
    se = np.sqrt((trait @ trait - beta**2 * squares) / (STUDY - 2) / squares)
    beta[MISLABELLED] *= -1

    positions = 1_000_000 + np.cumsum(random.integers(200, 3000, VARIANTS))
    rows, variants = [], []
    for j, position in enumerate(positions):
        counted, other = random.permutation(list(random.choice(["AG", "CT", "AC", "GT"])))
        variants.append(f"2\tsnp{j + 1}\t0\t{position}\t{counted}\t{other}\n")
        if random.random() < 0.4:
            counted, other, beta[j], frequency[j] = other, counted, -beta[j], 1 - frequency[j]
        p_value = math.erfc(abs(beta[j] / se[j]) / math.sqrt(2))
        rows.append(f"2\t{position}\t{counted}\t{other}\t{beta[j]:.5g}\t{se[j]:.5g}\t"
                    f"{frequency[j]:.3f}\t{p_value:.2g}\tsnp{j + 1}\t{STUDY}\n")
    (FOLDER / "gwas.tsv").write_text(
        "chromosome\tbase_pair_location\teffect_allele\tother_allele\tbeta\tstandard_error\t"
        "effect_allele_frequency\tp_value\trsid\tn\n" + "".join(rows))
    (FOLDER / "panel.bed").write_bytes(b"\x6c\x1b\x01" + pack(panel))
    (FOLDER / "panel.bim").write_text("".join(variants))
    (FOLDER / "panel.fam").write_text("".join(f"p{i} p{i} 0 0 0 -9\n" for i in range(PANEL)))


if __name__ == "__main__":
    main()
