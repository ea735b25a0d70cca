"""The compact letter display."""

from string import ascii_letters

import numpy as np

from pandas_stb.anova import pairs
from pandas_stb.sample import Bools, Floats


def compact_letters(
    means: Floats, different: Bools, untested: Bools | None = None
) -> list[str]:
    """Return letters that two groups share exactly when tested and not found to differ.

    Both masks run over `pairs`. Each letter is a maximal set of groups without a
    difference, grown from a pair that shares no letter yet; "a" has the least mean.
    A group that was tested against no other gets no letter.
    """
    k = len(means)
    untested = np.zeros_like(different) if untested is None else untested
    alike = np.zeros((k, k), dtype=bool)
    row, col = pairs(k)
    alike[row, col] = alike[col, row] = ~(different | untested)
    tested = np.union1d(row[~untested], col[~untested])
    alike[tested, tested] = True
    by_mean = np.argsort(means, kind="stable")
    cliques = _covering_cliques(alike[np.ix_(by_mean, by_mean)])
    members_of = {_letter(i): members for i, members in enumerate(cliques)}
    return [
        "".join(letter for letter, members in members_of.items() if members[rank])
        for rank in np.argsort(by_mean)
    ]


def _letter(position: int) -> str:
    """Return the name at a position in a, ..., z, A, ..., Z, a1, b1, and so on."""
    lap, place = divmod(position, len(ascii_letters))
    return f"{ascii_letters[place]}{lap}" if lap else ascii_letters[place]


def _covering_cliques(alike: Bools) -> list[Bools]:
    """Return maximal sets of groups, all alike, that between them hold every such pair.

    `alike` is a symmetric matrix, in which a group may be paired with itself. Each set
    is a mask over the groups, and none could be left out.
    """
    cliques = []
    times_covered = np.zeros(alike.shape, dtype=int)
    for group in range(len(alike)):
        while True:
            uncovered = np.flatnonzero(alike[group] & (times_covered[group] == 0))
            if not len(uncovered):
                break
            members = alike[group] & alike[uncovered[0]]
            # Each candidate that is still in drives out those unlike it. The groups
            # not yet in a set with this one go first, so that few sets are needed.
            for candidate in [*uncovered, *np.flatnonzero(members)]:
                if members[candidate]:
                    members &= alike[candidate]
            times_covered[np.ix_(members, members)] += 1
            cliques.append(members)

    needed = []
    for members in cliques:
        its_pairs = np.ix_(members, members)
        is_redundant = (times_covered[its_pairs] > 1).all()
        if is_redundant:
            times_covered[its_pairs] -= 1
        else:
            needed.append(members)
    return sorted(needed, key=lambda members: np.flatnonzero(members).tolist())
