"""The rules of recode at work on a column of text."""

from decimal import Decimal
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

import pandas_stb as stb
from pandas_stb.checks import quote
from pandas_stb.data import is_missing
from pandas_stb.sample import Ints
from stb_columns.cells import distinct, numbers_column
from stb_columns.recode_rules import Rule
from stb_columns.recoder import Recoder
from stb_columns.value_labels import Code

_NUMBER_OR_GAP = Real | Decimal | np.bool_ | None


class TextRecoder(Recoder):
    """Recodes text, to other text or to numbers."""

    def _rule_for(self, text: object) -> Rule | None:
        """Return the first rule that matches a text, if any. A missing text is None."""
        keys = (text, "else", "missing" if text is None else "nonmissing")
        for rule in self.rules:
            if any(key in rule.matches for key in keys):
                return rule
        return None

    @cached_property
    def _distinct(self) -> tuple[Ints, list[Code]]:
        """Each row's index into the distinct texts, and the texts (None: missing)."""
        values = self.column.values
        places, firsts = distinct(values)
        texts = values.take(firsts)
        return places, texts.astype(object).where(~is_missing(texts), None).to_list()

    def recoded(self, frame: pd.DataFrame, in_place: bool) -> pd.Series:
        """Return the column after the rules, as all text or all numbers.

        A mix of the two is refused, and so is a rule with a range.
        """
        matches = [match for rule in self.rules for match in rule.matches]
        if any(isinstance(match, tuple) for match in matches):
            raise stb.StbError(
                f"{quote(self.name)} holds text. Use encode first, or give texts in a "
                "dict.",
                code=108,
            )
        places, cells = self._new_cells()
        words = [cell for cell in cells if not isinstance(cell, _NUMBER_OR_GAP)]
        if not words:
            return numbers_column(cells, self.name).take(places)
        if len(words) < pd.Series(cells, dtype=object).count():
            raise stb.StbError(
                f"No rule gives a number for {words[0]!r} in {quote(self.name)}.",
                code=109,
            )
        values = pd.Series(cells).take(places)
        return self._as_ordered_categories(values) if self.column.ordered else values

    def _new_cells(self) -> tuple[Ints, list[object]]:
        """Return each row's index into a list of recoded values, and that list.

        The rules are applied once to each distinct text. A text that none matches
        stays, and so does that of a row which is not selected.
        """
        places, texts = self._distinct
        outcomes = []
        for text in texts:
            rule = self._rule_for(text)
            outcomes.append(rule.value if rule else text)
        if self.rows is not None:  # The other rows point at the unchanged texts.
            places = np.where(self.rows, places, places + len(texts))
            outcomes += texts
        places, used = pd.factorize(places)
        return places, [None if outcomes[i] is pd.NA else outcomes[i] for i in used]

    def codes_held(self) -> list[Code]:
        """Return the distinct values of the column, as keys of value labels."""
        _, texts = self._distinct
        return ["." if text is None else text for text in texts]

    def moves(self, codes: list[Code]) -> dict[Code, Code]:
        """Return the new code of each of these codes that a rule matches."""
        rules = {code: self._rule_for(None if code == "." else code) for code in codes}
        return {code: self._new_code(rule) for code, rule in rules.items() if rule}
