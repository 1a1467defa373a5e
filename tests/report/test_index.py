import copy

from knockflow.report import write_index
from knockflow.report.figures.overlap import intersections


def test_each_name_is_in_exactly_one_intersection():
    found = intersections({"a": ["x", "y", "z"], "b": ["y", "z", "w"], "c": []})
    assert list(found.items()) == [(("a", "b"), ["y", "z"]), (("a",), ["x"]), (("b",), ["w"])]


def test_the_plot_appears_once_anything_is_selected(full, tmp_path):
    empty, path = copy.deepcopy(full), tmp_path / "index.html"
    empty.features["selected"] = False
    write_index({"a": empty, "b": empty}, path)
    assert "No analysis selected anything" in path.read_text("utf-8")
    write_index({"a": empty, "b": full}, path)
    page = path.read_text("utf-8")
    assert 'href="b/report.html"' in page and "figure-overlap" in page
    assert f"{len(full.selected)} in b only" in page
