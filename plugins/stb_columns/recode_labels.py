"""What becomes of a column's value labels when recode changes its codes.

Throughout, `old` are the labels or SPSS's missing codes as they were, `held` the codes
that some row had, and `moves` the new code of each code that a rule matches. A letter
is one of the missing values .a to .z.
"""

from collections.abc import Hashable, Iterable
from typing import TypeAlias

from pandas_stb.checks import caution, listing, quote
from pandas_stb.data import Labels, tell
from stb_columns.bounds import code_of, is_gap_name
from stb_columns.recoder import Recoder
from stb_columns.value_labels import Code, Titles, value_labels

_Moves: TypeAlias = dict[Code, Code]


def refit_labels(labels: Labels, name: Hashable, recoder: Recoder) -> None:
    """Update a column's value labels after recode has changed its codes in place.

    After (1 = 5), the label of 1 becomes that of 5. Codes with different labels that
    are pooled into one leave it unlabelled. If only some rows were recoded, all labels
    stay. A warning names the new codes whose labels may no longer fit.
    """
    old = value_labels(labels, name)
    if not old:
        return
    held = recoder.codes_held()
    moves = recoder.moves(list(dict.fromkeys([*old, *held])))
    decoded = _decoded_codes(labels, name).difference(held)
    for code in [*labels.gap_codes(name).values(), *decoded]:
        if code not in held:  # its rows hold a letter, which no number matches
            moves.pop(code, None)
    changed = [code for code in held if moves.get(code, code) not in (code, ".")]
    labelled_moves = {code: moves[code] for code in changed if code in old}

    if recoder.rows is not None:  # The other rows still need the labels as they are.
        new, doubtful = old, list(labelled_moves.values())
    else:
        new, doubtful = _labels_and_doubts(old, held, moves, labelled_moves, decoded)
    titles = recoder.titles
    doubtful = [code for code in dict.fromkeys(doubtful) if code not in titles]
    _warn_of_doubtful_labels(labels, name, doubtful, changed, moves)

    if titles and recoder.rows is None:  # The rules' labels start a new list.
        new = _without_vacated_codes(new, moves)
    if new != old:
        if not titles:
            tell(
                f"The value labels of {quote(name)} followed their codes, where they "
                "fit."
            )
        labels.refit(name, new)


def _labels_and_doubts(
    old: Titles,
    held: list[Code],
    moves: _Moves,
    labelled_moves: _Moves,
    decoded: set[Code],
) -> tuple[Titles, list[Code]]:
    """Return the labels after all rows were recoded, and the codes they may not fit.

    The `old` labels follow `moves` (old code to new), unless they seem to have been
    written for the new codes. `held` are the codes that rows had, and `labelled_moves`
    the moves of those with labels. `decoded` are codes such as -9 that mvdecode has
    turned into .a to .z, whose labels give way if a labelled code moves onto them.
    """
    if _were_meant_for_new_codes(old, held, moves):
        if _may_be_of_old_codes(old, held, moves):
            return old, list(labelled_moves.values())
        return old, []
    reused = decoded.intersection(labelled_moves.values())
    kept = {code: text for code, text in old.items() if code not in reused}
    new = _moved_labels(kept, held, moves)
    doubtful = [
        target
        for source, target in labelled_moves.items()
        if target in new and new[target] != old[source]
    ]
    return new, doubtful


def _warn_of_doubtful_labels(
    labels: Labels,
    name: Hashable,
    doubtful: list[Code],
    changed: list[Code],
    moves: _Moves,
) -> None:
    """Warn that the value labels of the new codes `doubtful` may no longer fit.

    The warning also covers the `changed` codes that `moves` turned into them. A script
    that relabels these codes before it uses the column is not warned.
    """
    if not doubtful:
        return
    sources = [code for code in changed if moves[code] in doubtful]
    labels.doubt(
        name,
        [*doubtful, *sources],
        f"{quote(name)} keeps its value labels, which may no longer fit the code "
        f"{listing(doubtful)}. Check them, or give the rules labels.",
    )


def _without_vacated_codes(titles: Titles, moves: _Moves) -> Titles:
    """Return value labels without the codes that a recode has left empty.

    With the `moves` {1: 2, 2: 3}, the label of 1 goes, since no code became 1.
    """
    vacated = moves.keys() - set(moves.values())
    return {code: text for code, text in titles.items() if code not in vacated}


def _decoded_codes(labels: Labels, name: Hashable) -> set[Code]:
    """Return the codes that have the same label as one of the missing values .a to .z.

    That is what mvdecode leaves: -9 and .a both labelled "Refused" give {-9}. Codes
    that an SPSS file declared as missing are left out.
    """
    of_letters = set(labels.gaps(name).values())
    codes = {code for code, text in labels.values(name).items() if text in of_letters}
    return codes.difference(labels.gap_codes(name).values())


def refit_declared_codes(labels: Labels, name: Hashable, recoder: Recoder) -> None:
    """Update which SPSS missing code each of .a to .z stands for, after a recode.

    If .a stood for -99, then after (.a = .b) in all rows, .b does. After (5 = .a),
    which mixes real answers into .a, it stands for no code, and a warning says so.
    """
    if not (old := labels.gap_codes(name)):
        return
    held = recoder.codes_held()
    moves = recoder.moves(list(dict.fromkeys([*old, *held])))
    new = _moved_declared_codes(old, held, moves) if recoder.rows is None else dict(old)
    selected = recoder.codes_selected()
    for letter, declared in list(new.items()):
        arrived = [code for code in selected if moves.get(code) == letter]
        answers = [
            code for code in arrived if not is_gap_name(code) and code != declared
        ]
        if answers:
            del new[letter]
            caution(
                f"In {quote(name)}, {letter} stood for the declared missing code "
                f"{code_of(declared)}, and no longer does. To keep {listing(answers)} "
                "apart, choose a letter that is free."
            )
    if new != old:
        labels.set_gap_codes(name, new)


def _sources_by_new_code(
    codes: Iterable[Code], moves: _Moves
) -> dict[Code, list[Code]]:
    """Group `codes` by what `moves` turns them into; one without a move stays itself.

    The codes 1, 2 and 3 with the moves {1: 2} give {2: [1, 2], 3: [3]}.
    """
    sources: dict[Code, list[Code]] = {}
    for code in dict.fromkeys(codes):
        sources.setdefault(moves.get(code, code), []).append(code)
    return sources


def _moved_declared_codes(
    old: dict[str, float], held: list[Code], moves: _Moves
) -> dict[str, float]:
    """Return the SPSS missing code that each of .a to .z stands for after a recode.

    With `old` {".a": -99} and `moves` {".a": ".b"}, that is {".b": -99}. A missing
    value into which several are merged keeps its code only if it was not itself
    recoded. `held` are the codes that rows had before.
    """
    sources = _sources_by_new_code(filter(is_gap_name, [*old, *held]), moves)
    new = dict(old)
    for letter, pooled in sources.items():
        if letter in pooled or letter == "." or not is_gap_name(letter):
            continue
        new.pop(letter, None)
        if len(pooled) == 1 and pooled[0] in old:
            source = pooled[0]
            new[letter] = old[source]
            if source not in sources:
                del new[source]
    return dict(sorted(new.items()))


def _were_meant_for_new_codes(old: Titles, held: list[Code], moves: _Moves) -> bool:
    """Tell whether a column's value labels seem written for the codes after a recode.

    An example is labels for 0 and 1 on data of 1 and 2, recoded to 0 and 1. Of the
    codes that rows had (`held`) and that `moves` turns into numbers, some must lack a
    label in `old`, while all that they become have one, and some of that is new to the
    data.
    """
    numbers = [code for code in held if code in moves and not is_gap_name(moves[code])]
    before = [code for code in numbers if not is_gap_name(code)]
    after = {moves[code] for code in numbers}
    return (
        any(code not in old for code in before)
        and all(code in old for code in after)
        and not after.issubset(held)
    )


def _may_be_of_old_codes(old: Titles, held: list[Code], moves: _Moves) -> bool:
    """Tell whether value labels may have been written for the codes before a recode.

    Of the codes that rows had (`held`), take those with a label in `old` that `moves`
    changes, other than to ".". The answer is yes if one of them is left without rows,
    or if they only change places, as in {1: 2, 2: 1}.
    """
    after = {code: moves.get(code, code) for code in held}
    moved = {code for code in held if code in old and after[code] not in (code, ".")}
    lose_their_rows = not moved.issubset(after.values())
    change_places = moved == {after[code] for code in moved}
    return lose_their_rows or change_places


def _moved_labels(old: Titles, held: list[Code], moves: _Moves) -> Titles:
    """Return the value labels `old`, carried along by `moves` (old code to new).

    {1: "Yes"} with the moves {1: 5} gives {5: "Yes"}. Pooled codes pass on a label only
    if they share it, and a labelled code that no rule matches keeps its label. `held`
    are the codes that rows had. The result is sorted, with numbers before .a to .z.
    """
    sources = _sources_by_new_code([*old, *held], moves)
    new = {}
    for code, pooled in sources.items():
        if code in old and code not in moves:
            new[code] = old[code]
        elif code != "." and (text := _shared_label(code, pooled, old)) is not None:
            new[code] = text
    for code, text in old.items():
        # No row has this code now, but a column that shares the labels may need it.
        if code not in sources and _was_absorbed(code, old, moves):
            new[code] = text
    in_order = sorted(new, key=lambda code: (isinstance(code, str), code))
    return {code: new[code] for code in in_order}


def _shared_label(code: Code, pooled: list[Code], old: Titles) -> str | None:
    """Return the label in `old` that all the codes `pooled` into `code` share, or None.

    An unlabelled one counts as differing, unless `code` is labelled and among them.
    """
    texts = {old.get(source) for source in pooled}
    if code in pooled and code in old:
        texts.discard(None)  # What joins a labelled code takes on that code's meaning.
    return texts.pop() if len(texts) == 1 else None


def _was_absorbed(code: Code, old: Titles, moves: _Moves) -> bool:
    """Tell whether a code became missing, or joined a labelled code that stays."""
    target = moves.get(code)
    became_missing = target == "." or (is_gap_name(target) and not is_gap_name(code))
    return became_missing or (target in old and target not in moves)
