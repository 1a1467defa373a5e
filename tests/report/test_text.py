import math

from knockflow.report.text import count, listed, number, percent, rate, short


def test_numbers():
    values = [0.012345, -0.0, 999.7, 12345.6, 3e-12, 2.5e7, math.inf, math.nan, None]
    texts = ["0.0123", "0", "1000", "12346", "3e-12", "2.5e+07", "inf", "", ""]
    assert [number(value) for value in values] == texts
    assert (percent(0.846), percent(None), rate(0.0449), rate(0.1)) == ("85%", "", "4.5%", "10%")


def test_words():
    assert (count(1, "copy"), count(1200, "copy")) == ("1 copy", "1,200 copies")
    assert [listed("abcd"[:n], 2) for n in range(5)] == [
        *("", "a", "a and b", "a, b and 1 more", "a, b and 2 more")
    ]


def test_long_names_keep_both_ends():
    assert short("lh_G_front_sup_thickness", 15) == "lh_G_front…ness"
    assert short("a\nb", 15) == "a b"
