"""The labels of the frames that a command has made for each group of ``by``."""

from collections.abc import Hashable, Sequence

from pandas_stb._basics.errors import caution, listing
from pandas_stb._meaning.attrs import (
    TABLES,
    Attrs,
    EditableAttrs,
    copied,
)
from pandas_stb._meaning.by_column import entries_of
from pandas_stb._meaning.label_fit import labels_fit
from pandas_stb._meaning.types import Entries, Entry


def agreed(groups: Sequence[Attrs]) -> EditableAttrs:
    """Merge the attrs of the frames that a command made for each group of ``by``.

    A column's label or format on which the groups disagree is dropped, with a warning.
    """
    attrs = dict(groups[0])
    clashing = []
    for key in TABLES:
        united, disputed = _united_entries([group.get(key) or {} for group in groups])
        clashing += disputed
        if united or key in attrs:
            attrs[key] = united
    if clashing:
        caution(
            f"The groups give {listing(dict.fromkeys(clashing))} labels or formats "
            "that clash, which are left out. A value may mean something else in each "
            "group: check that, or run the command without by."
        )
    return copied(attrs)


def _united_entries(
    groups: list[Entries],
) -> tuple[dict[Hashable, Entry], list[Hashable]]:
    """Merge the groups' dicts of one kind of metadata, such as formats by column.

    Return the merged dict, and the columns left out of it because the groups disagree.
    Value labels that differ without contradiction are combined.
    """
    united: dict[Hashable, Entry] = {}
    disputed: dict[Hashable, None] = {}
    for group in groups:
        for column, said in entries_of(group):
            known = united.setdefault(column, said)
            if known is said or known == said:
                continue
            if (
                isinstance(known, dict)
                and isinstance(said, dict)
                and labels_fit(known, said)
            ):
                united[column] = known | said
            else:
                disputed[column] = None
    for column in disputed:
        del united[column]
    return united, list(disputed)
