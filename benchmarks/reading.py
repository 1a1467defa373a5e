"""Time and memory of reading a wide text table, beside pandas.

python benchmarks/reading.py [--no-pandas]
"""

import sys
import tempfile
from pathlib import Path

import common
import numpy as np

SAMPLES = 1000
WRITERS = {
    "6 digits": lambda value: f"{value:.6g}",
    "17 digits": repr,
    "counts": lambda value: str(int(max(value, 0) * 40)),
    "decimal comma, 10% n/a": lambda v: "n/a" if v > 1.28 else f"{v:.6g}".replace(".", ","),
}
CASES = [  # features, values, samples in rows
    (12_500, "6 digits", True),
    (25_000, "6 digits", True),
    (50_000, "6 digits", True),
    (50_000, "6 digits", False),
    (50_000, "17 digits", True),
    (50_000, "counts", False),
    (50_000, "decimal comma, 10% n/a", False),
]


def write(path, features, style, in_rows):
    rng = np.random.default_rng(0)
    pool = np.array([WRITERS[style](value) for value in rng.normal(size=200_000).tolist()], object)
    names = [f"s{n}" for n in range(SAMPLES)], [f"g{n}" for n in range(features)]
    rows, columns = names if in_rows else names[::-1]
    with path.open("w") as file:
        file.write("\t".join(["sample" if in_rows else "gene", *columns]) + "\n")
        for row in rows:
            start = rng.integers(len(pool) - len(columns))
            file.write("\t".join([row, *pool[start : start + len(columns)]]) + "\n")


def measure(reader, path, style):
    """Runs in a process of its own. Prints CPU seconds and the memory added by reading."""
    import pandas as pd

    from knockflow.config.tables import Features, Samples
    from knockflow.ledger import Ledger
    from knockflow.readers.study import load_study

    def ours():
        sheet = Samples(path=Path(path).with_name("samples.tsv"))
        return load_study(Features(path=path), sheet, [], Ledger())

    def pandas():
        decimal = "," if "comma" in style else "."
        return pd.read_csv(path, sep="\t", index_col=0, decimal=decimal).to_numpy(float)

    before = common.peak_mb()
    seconds, _ = common.timed(ours if reader == "knockflow" else pandas)
    print(seconds, common.peak_mb() - before)


def rows(folder, readers):
    path = folder / "features.tsv"
    # The sheet lacks one sample, so that alignment has to copy the matrix.
    (folder / "samples.tsv").write_text(
        "id\ty\n" + "".join(f"s{n}\t1\n" for n in range(1, SAMPLES))
    )
    for features, style, in_rows in CASES:
        write(path, features, style, in_rows)
        row = [f"{features:,}", style, "rows" if in_rows else "columns"]
        for reader in readers:
            output = common.run(sys.executable, __file__, reader, path, style).output
            seconds, megabytes = map(float, output.split())
            row += [seconds, megabytes / (SAMPLES * features * 8 / 2**20)]
        yield row


def main():
    readers = ["knockflow"] if "--no-pandas" in sys.argv else ["knockflow", "pandas"]
    measures = [f"{reader} {what}" for reader in readers for what in ("CPU s", "memory / matrix")]
    with tempfile.TemporaryDirectory() as folder:
        common.table(["features", "values", "samples in", *measures], rows(Path(folder), readers))


if __name__ == "__main__":
    measure(*sys.argv[1:]) if len(sys.argv) == 4 else main()
