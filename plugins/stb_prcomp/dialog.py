"""prcompw: the options of prcomp as notebook controls."""

import html
import inspect
from io import BytesIO
from typing import Any, TypeAlias

import pandas as pd

import pandas_stb as stb
from pandas_stb.anova import ADJUSTMENTS
from pandas_stb.checks import muted, quiet, require
from pandas_stb.sample import Column, column
from stb_prcomp.command import prcomp
from stb_prcomp.result import PrcompResult

Control: TypeAlias = Any  # a widget of ipywidgets, which is optional and untyped

_ORDERS = {
    "natural, ascending": "N",
    "natural, descending": "n",
    "label, ascending": "L",
    "label, descending": "l",
    "mean, ascending": "M",
    "mean, descending": "m",
}
_SWITCHES = {
    "tukey": "Tukey's method",
    "unequal": "Unequal variances",
    "test": "Tests, not intervals",
    "anova": "Analysis of variance",
    "means": "Table of means",
    "list": "Table of comparisons",
    "letters": "Letter display",
    "label": "Value labels",
    "legend": "Explain the graph",
}
_DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(prcomp).parameters.items()
}
_CONTROLS_PER_COLUMN = 5
_ROWS_TO_GUESS_FROM = 1000


@quiet
def prcompw(df: pd.DataFrame, y: Column = None, factor: Column = None) -> "Dialog":
    """Show prcomp as a form in a notebook, with its table, its graph and its call.

    Parameters
    ----------
    df : DataFrame
        The data.
    y, factor : label, optional
        The columns to start with. By default, the numeric column with the most
        distinct values, and the column with the fewest.

    Returns
    -------
    Dialog
    """
    require("ipywidgets", "notebook")
    if y is None or factor is None:
        y, factor = _guess_columns(df, y, factor)
    return Dialog(df, column(df, y), column(df, factor))


def _guess_columns(
    df: pd.DataFrame, y: Column, factor: Column
) -> tuple[Column, Column]:
    """Fill in y as the most varied numeric column, and factor as the least varied."""
    n_distinct = df.head(_ROWS_TO_GUESS_FROM).nunique().sort_values(kind="stable")
    if y is None:
        numeric = df.select_dtypes("number").columns
        responses = [
            name for name in n_distinct.index if name in numeric and name != factor
        ]
        y = responses[-1] if responses else None
    if factor is None:
        factors = [name for name in n_distinct.index[n_distinct > 1] if name != y]
        factor = factors[0] if factors else None
    if y is None or factor is None:
        raise stb.StbError("prcompw needs a numeric column, and another that varies.")
    return y, factor


class Dialog:
    """The form. A notebook displays it.

    Attributes
    ----------
    controls : dict
        The ipywidgets control of each option.
    widget : ipywidgets.VBox
        The whole form.
    call : str
        The call that gives what is shown.
    result : PrcompResult or None
        Its result; None while the form shows an error.
    """

    def __init__(self, frame: pd.DataFrame, y: Column, factor: Column) -> None:
        """Build the controls and show the first result."""
        widgets = require("ipywidgets", "notebook")
        self._frame = frame
        self.controls = _fields(frame, y, factor) | _checkboxes()
        self._call = widgets.HTML()
        self._table = widgets.HTML()
        self._table.add_class("jp-RenderedHTMLCommon")
        self._graph = widgets.Image(format="png", layout={"max_width": "680px"})

        controls = list(self.controls.values())
        form_columns = [
            widgets.VBox(controls[start : start + _CONTROLS_PER_COLUMN])
            for start in range(0, len(controls), _CONTROLS_PER_COLUMN)
        ]
        form = widgets.HBox(form_columns)
        form.layout.flex_flow = "row wrap"
        self.widget = widgets.VBox([form, self._call, self._table, self._graph])
        for control in controls:
            control.observe(self._update, "value")
        self._update()

    def _options(self) -> dict[str, Any]:
        """Return the form's settings that differ from prcomp's defaults."""
        settings = {name: control.value for name, control in self.controls.items()}
        del settings["graph"]  # the form's, not an option of prcomp
        for name in ("sigma", "nu"):
            settings[name] = _number_or_text(settings[name].strip())
        return {
            name: setting
            for name, setting in settings.items()
            if setting != "" and setting != _DEFAULTS[name]
        }

    def _update(self, change: object = None) -> None:
        """Run prcomp as the form stands, and show the call and its result or error."""
        options = self._options()
        y, factor = options.pop("y"), options.pop("factor")
        arguments = [repr(y), repr(factor)]
        arguments += [f"{name}={setting!r}" for name, setting in options.items()]
        self.call = f"df.stb.prcomp({', '.join(arguments)})"
        self._call.value = f"<code>{html.escape(self.call)}</code>"
        self.result: PrcompResult | None = None
        picture = b""
        try:
            with muted():  # the table below has the warnings as notes
                self.result = prcomp(self._frame, y, factor, **options)
            self._table.value = self.result.to_html()
            if self.controls["graph"].value:
                picture = _plot_as_png(self.result)
        except stb.StbError as error:
            self._table.value = f"<p><strong>{html.escape(str(error))}</strong></p>"
        self._graph.value = picture
        self._graph.layout.display = None if picture else "none"

    def _repr_mimebundle_(self, **options: object) -> dict[str, object]:
        """Give a notebook the form, and plain text for where it cannot be shown."""
        formats: dict[str, object] = self.widget._repr_mimebundle_(**options)
        return formats | {"text/plain": repr(self)}

    def __repr__(self) -> str:
        return f"{self.call}\n\n{self.result or ''}".strip()


def _fields(frame: pd.DataFrame, y: Column, factor: Column) -> dict[str, Control]:
    """Return a menu or a text box for each of prcomp's options that takes a value."""
    widgets = require("ipywidgets", "notebook")
    columns = [(str(label), label) for label in frame.columns]
    columns_or_none = [("none", None), *columns]
    adjustments = [(name, name) for name in (*ADJUSTMENTS, "holm")]
    fields = {
        "y": widgets.Dropdown(options=columns, value=y),
        "factor": widgets.Dropdown(options=columns, value=factor),
        "aweight": widgets.Dropdown(options=columns_or_none),
        "fweight": widgets.Dropdown(options=columns_or_none),
        "where": widgets.Text(placeholder="such as age > 30", continuous_update=False),
        "level": widgets.FloatText(95),
        "order": widgets.Dropdown(options=list(_ORDERS.items())),
        "adjust": widgets.Dropdown(options=[("none", None), *adjustments]),
        "sigma": widgets.Text(placeholder="from the data", continuous_update=False),
        "nu": widgets.Text(placeholder="from the data", continuous_update=False),
    }
    for name, field in fields.items():
        field.description = name
    return fields


def _checkboxes() -> dict[str, Control]:
    """Return a checkbox for each of prcomp's switches, and one for the graph."""
    widgets = require("ipywidgets", "notebook")
    checkboxes = {
        name: widgets.Checkbox(_DEFAULTS[name], description=description, indent=False)
        for name, description in _SWITCHES.items()
    }
    checkboxes["graph"] = widgets.Checkbox(True, description="Graph", indent=False)
    return checkboxes


def _number_or_text(typed: str) -> float | str:
    """Read a number. Other text is kept, so that prcomp can say what is wrong."""
    if not typed:
        return typed
    number = pd.to_numeric(typed, errors="coerce")
    return typed if pd.isna(number) else float(number)


def _plot_as_png(result: PrcompResult) -> bytes:
    figure: Any = result.plot().figure
    require("matplotlib.pyplot", "notebook").close(figure)  # or it would show twice
    picture = BytesIO()
    figure.savefig(picture, format="png", dpi=130)
    return picture.getvalue()
