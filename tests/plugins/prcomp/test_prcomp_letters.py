"""The compact letter display."""

from itertools import combinations

import numpy as np
import pytest

from references.groups import groups
from stb_prcomp.letters import compact_letters


def sharing(shown):
    pairs = combinations(range(len(shown)), 2)
    return {(i, j) for i, j in pairs if set(shown[i]) & set(shown[j])}


@pytest.mark.parametrize("seed", range(20))
class TestRandomDifferences:
    @pytest.fixture
    def display(self, seed):
        """Return the letters of eight groups, and the pairs that do not differ."""
        random = np.random.default_rng(seed)
        different = random.random(28) < random.random()
        rows, columns = np.tril_indices(8, -1)
        alike = set(zip(columns[~different], rows[~different], strict=True))
        return compact_letters(random.normal(size=8), different), alike

    def test_groups_share_a_letter_exactly_when_they_do_not_differ(self, display):
        shown, alike = display
        assert all(shown)
        assert sharing(shown) == alike

    def test_no_letter_could_be_dropped(self, display):
        shown, alike = display
        for letter in set("".join(shown)):
            without = [word.replace(letter, "") for word in shown]
            assert not all(without) or sharing(without) != alike


def test_the_letters_rise_with_the_means():
    frame = groups([30, 31], [10, 11], [40, 41], [20, 21])
    assert frame.stb.prcomp("y", "g").tables["means"]["letters"].to_list() == list(
        "cadb"
    )


def test_letters_are_numbered_once_both_alphabets_are_used():
    frame = groups(*([10 * i, 10 * i + 1] for i in range(54)))
    shown = frame.stb.prcomp("y", "g").tables["means"]["letters"]
    assert shown[[25, 26, 51, 52, 53]].to_list() == ["z", "A", "Z", "a1", "b1"]
