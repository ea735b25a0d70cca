"""What recoding a column of numbers and one of text have in common."""

import numpy as np
import pandas as pd

from pandas_stb.data import Meaning
from pandas_stb.sample import Bools
from stb_columns.bounds import (
    code_of,
)
from stb_columns.recode_rules import Rule
from stb_columns.value_labels import Code, Titles


class Recoder:
    """A column, its rules, and the rows that they apply to, or None for all."""

    def __init__(self, column: Meaning, rules: list[Rule], rows: Bools | None) -> None:
        self.column = column
        self.rules = rules
        self.rows = rows
        self.name = column.source.name

    @property
    def titles(self) -> Titles:
        """The labels that the rules give, by code."""
        return {self._new_code(rule): rule.label for rule in self.rules if rule.label}

    def _new_code(self, rule: Rule) -> Code:
        """Return what a rule gives, as a key of value labels."""
        return "." if rule.value is None else code_of(rule.value)

    def recoded(self, frame: pd.DataFrame, in_place: bool) -> pd.Series:
        """Return the new values."""
        raise NotImplementedError

    def codes_held(self) -> list[Code]:
        """Return the distinct values of the column, as keys of value labels."""
        raise NotImplementedError

    def moves(self, codes: list[Code]) -> dict[Code, Code]:
        """Return the new code of each of these codes that a rule matches."""
        raise NotImplementedError

    def codes_selected(self) -> list[Code]:
        """Return `codes_held` of the rows that the rules apply to."""
        if self.rows is None:
            return self.codes_held()
        selected = self.column.take(np.flatnonzero(self.rows))
        return type(self)(selected, self.rules, None).codes_held()

    def _as_ordered_categories(self, values: pd.Series) -> pd.Series:
        """Return recoded values as an ordered categorical that follows the old order.

        A new category takes the place of the first that became it: if low and mid of
        low < mid < high become "rest", the order is rest < high.
        """
        assert self.column.categories is not None
        order = list(map(code_of, self.column.categories))
        moves = self.moves(order)
        present = list(values.dropna().unique())
        if not set(order).issuperset(map(code_of, present)):
            old_and_new = [(code, moves.get(code, code)) for code in order]
            order = [code for pair in old_and_new for code in pair]
        places = {code: place for place, code in enumerate(dict.fromkeys(order))}
        present.sort(key=lambda value: places.get(code_of(value), len(places)))
        return values.astype(pd.CategoricalDtype(present, ordered=True))
