import pytest

from recon_core.domain.contingency_names import shown_once


@pytest.mark.parametrize(
    ("first", "rest"),
    [
        ("Aden - Brill 380.19", "Aden - Brill 380.19"),
        ("Aden - Brill 380.19", "Aden - Brill 19"),
        ("Aden 2 - Brill 411", "Aden - Brill FUSS W"),
        ("Aden - Brill 567", " Brill - Aden 567"),
        ("Aden - Brill 473", "400 kV Brill - Aden 1"),
        ("Aden - Brill 380 Black", "Aden - Brill SCHWARZ"),
        ("Aden - Durn - V437", "Duern 1 - Aden 437"),
        ("Y-Aden (-Brill - Corm) N", "Y-Corm (-Aden - Brill) N Y-Brill (-Corm - Aden) N"),
    ],
)
def test_a_branch_is_named_once(first, rest):
    assert shown_once(f"{first} {rest}") == first


@pytest.mark.parametrize(
    "name",
    [
        "N-1 Aden - Brill 1",
        "Aden - Brill c1 Aden - Brill c2",
        "Aden - Brill rt (421) Aden - Brill rt (422)",
        "Aden - Brill WEISS Aden - Brill SCHWARZ",
        "Aden - Brill 421 Brill - Aden 422",
        "Aden - Brill 1 Brill - Corm 1",
        "Aden - Brill Brill - Aden Corm - Durn",
        "Y-Aden (-Brill - Corm) N Y-Aden (-Brill - Corm) S",
    ],
)
def test_different_branches_all_stay(name):
    assert shown_once(name) == name
