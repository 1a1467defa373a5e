import json

import numpy as np
import pytest
import yaml

from knockflow import InputError
from knockflow.config.analysis import Analysis
from knockflow.config.file import read_config

TEXT = "analyses:\n  - name: a\n    covariates: [âge, sex]\n"
MEANT = {"analyses": [{"name": "a", "covariates": ["âge", "sex"]}]}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return read_config(tmp_path / "c.yaml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    assert read(TEXT.replace("\n", end), encoding) == MEANT


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("  ", "\t"),
        TEXT.replace("    ", "\t  ").replace("  -", "\t-"),
        TEXT.replace(" ", "\xa0"),
        TEXT.replace(": a", ":\t\u201ca\u201d  "),
        f"---\n{TEXT}---\n",
        json.dumps(MEANT, indent="\t"),
    ],
)
def test_ways_of_typing(read, text):
    assert read(text) == MEANT


def test_values_stay_what_was_meant(read):
    analysis = Analysis.model_validate(
        read(
            "name: 2024-03-01\nseed: 010\ncovariates: [007, no, 1.10, 1e3, 12:30, 0x1F, 1_0, 2.5]\n"
            "exposure: {column: on, split: yes}\nselection: {fdr: 1e-2}\n"
        )
    )
    assert analysis.covariates == ["007", "no", "1.10", "1e3", "12:30", "0x1F", "1_0", "2.5"]
    assert (analysis.name, analysis.seed, analysis.selection.fdr) == ("2024-03-01", 10, 0.01)
    assert (analysis.exposure.column, analysis.exposure.split) == ("on", True)


def test_anchors_and_merges(read):
    text = "a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {x: 0, <<: [*a, *b]}\nd: *a\n"
    assert read(text) == yaml.safe_load(text)


def test_random_documents_survive(read):
    rng = np.random.default_rng(0)
    leaves = [
        None,
        True,
        -3,
        0.25,
        "",
        "007",
        "no",
        "null",
        "a: b",
        "é\t#",
        "1.5",
        "'",
        "\U0001f9ec",
    ]

    def value(depth):
        kind, size = rng.integers(3 if depth else 1), rng.integers(4)
        if kind == 0:
            return leaves[rng.integers(len(leaves))]
        items = [value(depth - 1) for _ in range(size)]
        return items if kind == 1 else {f"k{n}": item for n, item in enumerate(items)}

    for _ in range(100):
        document = {"top": value(4)}
        assert read(yaml.safe_dump(document)) == read(json.dumps(document)) == document


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no `key: value`"),
        ("a: 1\nb: 2\na: 3\n", r"c.yaml, line 3: the key 'a' is given twice"),
        ("a: [1\nb: 2\n", "line 2: not valid YAML .* starts on line 1"),
        ("a: 1\n---\nb: 2\n", "line 2: a second document"),
        ("a:\n  b:\n\tc: 1\n", "line 3: is indented with a tab"),
        ("a: !!python/object/apply:os.getcwd []\n", "the tag .* is not allowed"),
        ("a: &a [*a]\n", "no finished anchor"),
        ("a: " + "[" * 5000, "nested deeper than the limit of 32"),
        (CHAIN, "nested deeper"),
        (LAUGHS, "expands beyond the limit"),
    ],
    ids=range(10),
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_absent_file(tmp_path):
    with pytest.raises(InputError, match="cannot be opened"):
        read_config(tmp_path / "absent.yaml")
