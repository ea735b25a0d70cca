"""Plots leave matplotlib as they found it."""

import io
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import nbclient
import nbformat
import numpy as np
import pandas as pd
from matplotlib import pyplot

import examples
import pandas_stb as stb
from pandas_stb import plotting
from support import peer


def test_no_setting_changes_even_while_drawing():
    pyplot.close(pyplot.figure())  # which settles the backend
    before = dict(mpl.rcParams)
    with plotting.canvas(None) as ax:
        assert dict(mpl.rcParams) == before
        ax.set_xlabel("$\\nosuch$")
    ax.figure.savefig(io.BytesIO())
    assert dict(mpl.rcParams) == before


def test_threads_get_a_figure_each():
    result = stb.datasets.apple().stb.oneway("weight", "treatment")
    pyplot.close(result.plot().figure)
    before = dict(mpl.rcParams)
    with ThreadPoolExecutor(4) as pool:
        axes = list(pool.map(lambda _: result.plot(), range(12)))
    assert len({ax.figure.number for ax in axes}) == 12
    assert dict(mpl.rcParams) == before


def test_the_users_own_text_is_left_alone():
    _, ax = pyplot.subplots()
    own = ax.text(0, 0, "$x^2$")
    stb.datasets.apple().stb.oneway("weight", "treatment").plot(ax)
    assert own.get_parse_math()


def test_plots_go_on_in_a_kernel(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    sources = [
        "import pandas_stb as stb; apple = stb.datasets.apple()",
        "apple.stb.oneway('weight', 'treatment').plot()",
        "apple.stb.by('treatment').regress('weight').plot()",
        "apple['weight'].plot()",
        "shown = apple.stb.oneway('weight', 'treatment'); shown.show()",
        "shown",
        "import matplotlib; assert matplotlib.is_interactive()",
    ]
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    with peer():
        nbclient.execute(book, kernel_name="python3")
    pictures = [
        sum("image/png" in output.get("data", ()) for output in cell.outputs)
        for cell in book.cells
    ]
    assert pictures == [0, 1, 1, 1, 0, 0, 0]
    assert [
        str(cell.outputs).count("Between groups") > 0 for cell in book.cells[4:6]
    ] == [True] * 2
    assert [output.output_type for output in book.cells[4].outputs] == ["stream"]


def drawn(ax):
    ax.figure.canvas.draw()
    return [
        own
        for own in ax.figure.findobj(mpl.text.Text)
        if own.get_visible() and own.get_text()
    ]


def test_the_axes_behave_as_any_other():
    data = stb.datasets.apple().assign(g=lambda d: "$5 to $" + d.treatment.astype(str))
    ax = data.stb.oneway("weight", "g").plot()
    ax.set(title="$x^2$", xscale="log")
    texts = drawn(ax)
    assert [own.get_text() for own in texts if "Means" in own.get_text()] == []
    assert all(own.get_parse_math() for own in texts)
    assert ax.get_yticklabels()[0].get_text() == r"\$5 to \$1"


def test_the_users_style_is_followed():
    result = stb.datasets.radon().stb.metan("logrr logse")
    with pyplot.style.context("dark_background"):
        ax, first = result.plot(), mpl.rcParams["axes.prop_cycle"].by_key()["color"][0]
    colours = {mpl.colors.to_hex(line.get_color()) for line in ax.lines}
    assert {"#ffffff", first} <= colours
    assert not colours & {plotting.INK, plotting.MAIN.lower()}


def test_influential_rows_keep_their_names():
    random = np.random.default_rng(0)
    data = pd.DataFrame({"y": random.normal(size=500), "se": 1.0})
    data.loc[[123, 124], "y"] = 30
    names = [
        own.get_text() for own in data.stb.metainf("y", "se").plot().get_yticklabels()
    ]
    assert {"123", "124"} <= set(names)


def test_a_long_key_stays_in_the_figure():
    data = examples.frame().assign(
        g=lambda d: "A long name of a clinic, number " + (d.subject % 10).astype(str)
    )
    ax = data.stb.wsanova("y", "time", id="subject", between="g").plot()
    drawn(ax)
    assert all(
        ax.figure.bbox.contains(*own)
        for own in ax.get_legend().get_window_extent().corners()
    )


def test_groups_share_their_axes_and_large_counts_show():
    axes = examples.frame().stb.by("g").regress("y", "x z").plot().figure.axes
    assert len({ax.get_xlim() for ax in axes}) == 1
    counts = pd.DataFrame({"y": np.random.default_rng(0).poisson(150, 500)})
    bars = counts.stb.poisson("y").plot(kind="counts").patches
    assert sum(bar.get_height() for bar in bars) > 0.99
