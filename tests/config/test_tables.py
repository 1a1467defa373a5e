import pytest
from pydantic import ValidationError

from knockflow.config.tables import Features, Table


def test_every_file_that_is_opened_is_listed():
    features = Features(path="a.bed", stack=["b.csv"], join={"path": "c.csv", "names": "c.names"})
    assert features.files() == ["a.bed", "a.bim", "a.fam", "b.csv", "c.csv", "c.names"]


def test_further_files_inherit_keys_even_after_a_round_trip():
    table = Table(path="a", id="x", missing=-9, join=[{"path": "b", "id": "y"}])
    table = Table.model_validate_json(table.model_dump_json())
    part = table.part(table.join[0])
    assert (part.path, part.id, part.missing, part.join) == ("b", "y", ["-9"], [])


def test_only_false_means_no_id_column():
    assert [Table(path="a", id=given).id for given in (False, 0, "no")] == [False, "0", "no"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"path": ["a", "b"]}, "under `stack` or `join`"),
        ({"keep_ids": "("}, "not a regular expression"),
        ({"id_pattern": "(a)", "id_template": r"\2"}, "does not fit `id_pattern`"),
        ({"encoding": "rot13"}, "not an encoding"),
        ({"separator": "::"}, "one character"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(ValidationError, match=message):
        Table(**{"path": "a", **keys})
