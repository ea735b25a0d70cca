"""The forest plot and the funnel plot."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import pandas_stb as stb
from pandas_stb import plotting
from pandas_stb.report import fixed, number, percent
from pandas_stb.sample import Floats
from pandas_stb.tails import t_critical

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FONT, _GAP, _ROW = 9, 14, 15.5  # in points
_MOST_LINES = 600


class Line(NamedTuple):
    """A "heading", "study", "pooled", "prediction" or "remark" in a forest plot."""

    kind: str
    label: str
    arms: Sequence[str] = ()
    numbers: Mapping[Any, float] | None = None


def p_text(p: float) -> str:
    """Write a p value as journals do."""
    return "p < 0.001" if p < 0.001 else f"p = {fixed(p, 3)}"


def arms(values: Floats, total: bool = False) -> list[str]:
    """Describe the two arms of a study, or of a `total` of studies."""
    if len(values) == 4:
        return [f"{a:,.10g}/{a + b:,.10g}" for a, b in values.reshape(2, 2)]
    return [
        f"{n:,.10g}" + ("" if total else f", {number(mean, 4)} ({number(sd, 3)})")
        for n, mean, sd in (values.reshape(2, 3) if len(values) == 6 else ())
    ]


def _cells(line: Line, count: int, decimals: int) -> list[str]:
    """Return the texts of a line: its label, the arms, the weight and the effect."""
    found = [
        plotting.wrap(line.label, 38),
        *line.arms,
        *[""] * (count - len(line.arms)),
    ]
    if line.numbers is None:
        return [line.label, *found[1:], "", ""]
    estimate, lower, upper = (
        fixed(own, decimals) if abs(own) < 1e6 else number(own, 3)
        for own in (line.numbers[c] for c in ("estimate", "lower", "upper"))
    )
    if line.kind == "prediction":
        return [*found, "", f"[{lower}, {upper}]"]
    return [
        *found,
        f"{fixed(line.numbers['weight'], 1)}%",
        f"{estimate} [{lower}, {upper}]",
    ]


def forest(
    ax: "Axes | None",
    lines: list[Line],
    heads: Sequence[str],
    effect: str,
    level: float,
    ratios: bool,
    model: str,
) -> "Axes":
    """Draw a row for each study between columns of text, and the pooled diamonds."""
    if len(lines) > _MOST_LINES:
        raise stb.StbError(
            f"A forest plot holds {_MOST_LINES} lines. Draw kind='funnel', or "
            "fewer studies."
        )
    spans = [abs(n["upper"] - n["lower"]) for line in lines if (n := line.numbers)]
    narrow = min((own for own in spans if 0 < own < np.inf), default=1)
    decimals = int(
        np.clip(1 - np.floor(np.log10(narrow)), 2 if ratios or narrow < 10 else 0, 12)
    )
    header = [
        "Study",
        *heads,
        "Weight",
        f"{plotting.wrap(effect, 24)}\n[{percent(level)} CI]",
    ]
    texts = [_cells(line, len(heads), decimals) for line in lines]
    heights = np.array([1 + 0.72 * own[0].count("\n") for own in texts])
    ys = heights.cumsum() - heights / 2
    measured = [
        header,
        *(t for t, line in zip(texts, lines, strict=True) if line.numbers),
    ]
    widths = [
        _GAP + max(plotting.text_width(own[j], _FONT) for own in measured)
        for j in range(len(header))
    ]
    remarks = [
        plotting.text_width(own.label, _FONT) for own in lines if not own.numbers
    ]
    widths[0] += max(max(remarks, default=0) + _GAP - sum(widths[:-2]), 0)
    tall = (heights.sum() + 3 + header[-1].count("\n")) * _ROW / 72 + 0.7
    with plotting.canvas(ax, (sum(widths) / 72 + 3.2, tall)) as ax:
        _marks(ax, lines, ys, ratios)
        ax.set_ylim(heights.sum() + 0.2, -0.3)
        ax.set_yticks([])
        ax.spines["left"].set_visible(False)
        _write(ax, header, widths, -0.3, va="bottom", fontweight="bold")
        for line, own, y in zip(lines, texts, ys, strict=True):
            bold = line.kind in ("heading", "pooled")
            _write(
                ax, own, widths, y, va="center", fontweight="bold" if bold else "normal"
            )
        ax.set_xlabel(
            f"{plotting.wrap(effect, 40)}\n{plotting.wrap(model, 40)}", fontsize=_FONT
        )
        ax.tick_params(labelsize=_FONT)
    return ax


def _write(
    ax: "Axes", texts: list[str], widths: list[float], y: float, **style: Any
) -> None:
    """Put the last two texts to the right of the Axes, and the others to the left."""
    for j, text in enumerate(texts):
        right = j >= len(texts) - 2
        offset = (
            sum(widths[-2:][: j - len(texts) + 3])
            if right
            else -sum(widths[j + 1 : -2]) - _GAP
        )
        if text:
            ax.annotate(
                text,
                (int(right), y),
                (offset if j else -sum(widths[:-2]), 0),
                xycoords=("axes fraction", "data"),
                textcoords="offset points",
                ha="right" if j else "left",
                fontsize=_FONT,
                annotation_clip=False,
                **style,
            )


def _marks(ax: "Axes", lines: list[Line], ys: Floats, ratios: bool) -> None:
    ax.axvline(int(ratios), color=plotting.GREY, linewidth=0.8)
    rows = [
        (line, line.numbers, y)
        for line, y in zip(lines, ys, strict=True)
        if line.numbers
    ]
    heaviest = max(
        (n["weight"] for line, n, _ in rows if line.kind == "study"), default=1
    )
    for line, numbers, y in rows:
        x, low, high = (numbers[c] for c in ("estimate", "lower", "upper"))
        if not np.isfinite([low, high]).all():
            continue
        if line.kind == "pooled":
            ax.fill(
                [low, x, high, x],
                y + np.array([0, -0.36, 0, 0.36]),
                color=plotting.ACCENT,
                lw=0,
            )
        elif line.kind == "prediction":
            ax.plot(
                [low, high], [y, y], "|-", color=plotting.ACCENT, linewidth=1.2, ms=5
            )
        else:
            ax.plot([low, high], [y, y], color=plotting.INK, linewidth=0.9, zorder=3)
            size = max(11 * np.sqrt(np.nan_to_num(numbers["weight"] / heaviest)), 2.5)
            ax.plot(x, y, "s", color=plotting.MAIN, ms=size, mew=0)
    overall = next(n["estimate"] for line, n, _ in rows[::-1] if line.kind == "pooled")
    if np.isfinite(overall) and (overall > 0 or not ratios):
        ax.axvline(overall, color=plotting.ACCENT, linewidth=0.8, linestyle="--")
    if ratios:
        plotting.ratio_axis(ax, most=9)
    else:
        ax.locator_params(axis="x", nbins=5)


def funnel(
    ax: "Axes | None",
    y: Floats,
    se: Floats,
    centre: float,
    level: float,
    effect: str,
    ratios: bool,
    p: float,
) -> "Axes":
    """Draw each effect against its error, within the limits that chance would keep."""
    shown: Any = np.exp if ratios else np.asarray
    depth = 1.05 * se.max()
    half = t_critical(1 - level) * depth
    with plotting.canvas(ax, (5.6, 4.4)) as ax:
        if np.isfinite(centre):
            edges = shown(centre + np.array([-half, 0, half]))
            ax.plot(edges, [depth, 0, depth], "--", color=plotting.GREY, linewidth=0.9)
            ax.axvline(shown(centre), color=plotting.ACCENT, linewidth=0.9)
        ax.plot(shown(y), se, "o", color=plotting.MAIN, ms=5, mew=0, alpha=0.75)
        ax.set_ylim(depth, 0)
        if ratios:
            plotting.ratio_axis(ax)
        ax.set_xlabel(plotting.wrap(effect, 60))
        ax.set_ylabel("Standard error" + " of the logarithm" * ratios)
        egger = "" if np.isnan(p) else f"; Egger's {p_text(p)}"
        ax.set_title(f"Funnel with {percent(level)} limits{egger}")
    return ax
