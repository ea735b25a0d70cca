"""What becomes of a column's value labels when recode changes its codes."""

from collections.abc import Hashable
from typing import Any

from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import Labels, tell
from stb_columns.bounds import GAP_NAME, code_of
from stb_columns.recode_numbers import Recoder

_ByCode = dict[Any, Any]


def refit_labels(labels: Labels, name: Hashable, recoder: Recoder) -> None:
    """Move the labels with their codes, and drop those of codes that were regrouped.

    Where it cannot be known what a label is to mean, it stays, with a warning.
    """
    old = labels.values(name) | labels.gaps(name)
    if not old:
        return
    held, titles = recoder.codes_held(), recoder.titles
    moves = recoder.moves(list(dict.fromkeys([*old, *held])))
    decoded = _decoded_codes(labels, name).difference(held)
    for code in [*labels.gap_codes(name).values(), *decoded]:
        if code not in held:  # its rows hold a letter, which no number matches
            moves.pop(code, None)
    changed = [code for code in held if moves.get(code, code) not in (code, ".")]
    if recoder.rows is not None or _were_meant_for_new_codes(old, held, moves):
        new = old
        doubts = [moves[code] for code in changed if code in old]
        if recoder.rows is None and not _may_be_of_old_codes(old, held, moves):
            doubts = []
    else:
        taken = {moves[code] for code in changed if code in old} & decoded
        new = _moved({c: old[c] for c in old if c not in taken}, held, moves)
        doubts = [
            moves[code]
            for code in changed
            if code in old and new.get(moves[code], old[code]) != old[code]
        ]
    if doubts := [code for code in dict.fromkeys(doubts) if code not in titles]:
        labels.doubt(
            name,
            [*doubts, *(code for code in changed if moves[code] in doubts)],
            f"{quote(name)} keeps its value labels, which may no longer fit the code "
            f"{listing(doubts)}. Check them, or give the rules labels.",
        )
    if titles:  # which start a new list, so that labels of vacated codes can go
        vacated = {code for code in moves if code not in moves.values()}
        if recoder.rows is None:
            new = {code: text for code, text in new.items() if code not in vacated}
    elif new != old:
        tell(f"The value labels of {quote(name)} followed their codes, where they fit.")
    if new != old:
        labels.refit(name, new)


def _decoded_codes(labels: Labels, name: Hashable) -> set[Any]:
    """Return the codes that share their label with a letter, but for SPSS's."""
    of_letters = set(labels.gaps(name).values())
    codes = {code for code, text in labels.values(name).items() if text in of_letters}
    return codes.difference(labels.gap_codes(name).values())


def refit_declared_codes(labels: Labels, name: Hashable, recoder: Recoder) -> None:
    """Move SPSS's missing codes with their letters, and give none to an answer."""
    if not (old := labels.gap_codes(name)):
        return
    held = recoder.codes_held()
    moves = recoder.moves(list(dict.fromkeys([*old, *held])))
    new = dict(old) if recoder.rows is not None else _moved_codes(old, held, moves)
    selected = recoder.codes_selected()
    for letter, code in list(new.items()):
        arrived = [c for c in selected if moves.get(c) == letter]
        if answers := [c for c in arrived if not _is_gap(c) and c != code]:
            del new[letter]
            caution(
                f"In {quote(name)}, {letter} stood for the declared missing code "
                f"{code_of(code)}, and no longer does. To keep {listing(answers)} "
                "apart, choose a letter that is free."
            )
    if new != old:
        labels.set_gap_codes(name, new)


def _moved_codes(old: _ByCode, held: list[Any], moves: _ByCode) -> _ByCode:
    """Return the declared code of each letter, once the gaps have changed places."""
    sources: dict[Any, list[Any]] = {}
    for gap in filter(_is_gap, dict.fromkeys([*old, *held])):
        sources.setdefault(moves.get(gap, gap), []).append(gap)
    new = dict(old)
    for letter, pooled in sources.items():
        if letter in pooled or letter == "." or not _is_gap(letter):
            continue
        new.pop(letter, None)
        if len(pooled) == 1 and pooled[0] in old:
            new[letter] = old[pooled[0]]
            if pooled[0] not in sources:
                del new[pooled[0]]
    return dict(sorted(new.items()))


def _were_meant_for_new_codes(old: _ByCode, held: list[Any], moves: _ByCode) -> bool:
    """Tell whether the labels fit only now, as 0 and 1 do once 1 and 2 became those."""
    numbers = [code for code in held if code in moves and not _is_gap(moves[code])]
    before = [code for code in numbers if not _is_gap(code)]
    after = {moves[code] for code in numbers}
    return (
        any(code not in old for code in before)
        and all(code in old for code in after)
        and not after.issubset(held)
    )


def _may_be_of_old_codes(old: _ByCode, held: list[Any], moves: _ByCode) -> bool:
    """Tell whether labelled codes lose their rows, or only change places."""
    after = {code: moves.get(code, code) for code in held}
    left = {code for code in held if code in old and after[code] not in (code, ".")}
    return not left.issubset(after.values()) or left == {after[code] for code in left}


def _moved(old: _ByCode, held: list[Any], moves: _ByCode) -> _ByCode:
    """Return the labels that fit the new codes."""
    sources: dict[Any, list[Any]] = {}
    for code in dict.fromkeys([*old, *held]):
        sources.setdefault(moves.get(code, code), []).append(code)
    new = {}
    for code, pooled in sources.items():
        # What has no label and joins a labelled code is given that code's meaning.
        stays = code in pooled and code in old
        texts = {old.get(c) for c in pooled if c in old or not stays}
        if code in old and code not in moves:
            new[code] = old[code]
        elif len(texts) == 1 and None not in texts and code != ".":
            new[code] = texts.pop()
    for code, text in old.items():
        # No row has this code now, and a column that shares the labels may need it.
        became_a_gap = _is_gap(moves.get(code)) and not _is_gap(code)
        absorbed = (
            moves.get(code) == "."
            or became_a_gap
            or (moves.get(code) in old and moves[code] not in moves)
        )
        if absorbed and code not in sources:
            new[code] = text
    return dict(
        sorted(new.items(), key=lambda item: (isinstance(item[0], str), item[0]))
    )


def _is_gap(code: object) -> bool:
    return isinstance(code, str) and bool(GAP_NAME.fullmatch(code))
