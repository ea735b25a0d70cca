"""A slice of the sweep of data commands; that it leaves none out, and can fail."""

import numpy as np
import pytest

import pandas_stb as stb
from data_sweep import plan, report, verdicts
from data_sweep.dresses import DRESSES
from data_sweep.job import JOBS
from data_sweep.trial import METHOD
from pandas_stb._plugins.by import changes_data
from pandas_stb.checks import caution

SLICE = 370


def test_a_slice_of_the_sweep_finds_nothing():
    entries = plan.short_plan(SLICE)
    ends = list(map(plan.examine, entries))
    assert list(report.findings(entries, ends)) == []
    assert sum(end.kind == verdicts.RIGHT for end in ends) > 0.75 * len(ends)


def bundled_commands():
    plugins = stb.plugins().query("distribution == 'pandas-stb'")
    for plugin, commands in zip(plugins["plugin"], plugins["commands"], strict=True):
        for command in commands.replace(",", "").split():
            if plugin in ("describe", "files") or changes_data(getattr(stb, command)):
                yield command


@pytest.mark.parametrize("command", list(bundled_commands()))
def test_a_command_is_swept_as_a_method_and_as_a_line(command):
    called = {call.command for job in JOBS for call in job.calls}
    lines = {line.split()[0] for job in JOBS for line in job.line.splitlines()}
    assert command in called
    assert command.rstrip("_") in lines


def test_every_job_belongs_to_a_bundled_command():
    assert set(plan.COMMANDS) == set(bundled_commands())


def entry_of(job, dress, part=plan.ALONE):
    jobs = ([each.name for each in JOBS].index(job),)
    place = [str(each) for each in DRESSES].index(dress)
    return plan.Entry(part, jobs, METHOD, place, place, seed=0)


def through_floats(frame):
    return frame.assign(new=frame["new"].astype(float))


def without_letters(frame):
    return frame.assign(new=frame["new"].where(frame["new"].notna(), np.nan))


def without_attrs(frame):
    frame.attrs = {}
    return frame


def unordered(frame):
    return frame.assign(new=frame["new"].cat.as_unordered())


def by_the_clock(frame):
    return frame.assign(new=frame["new"].dt.tz_localize(None))


def with_a_warning(frame):
    caution("Something may have been lost.")
    return frame


def refused(frame):
    raise stb.StbError("That cannot be done.")


def plant(monkeypatch, command, fault):
    sound = getattr(stb, command)

    def faulty(*args, **options):
        return fault(sound(*args, **options))

    monkeypatch.setitem(vars(stb), command, faulty)


@pytest.mark.parametrize(
    ("fault", "dress", "finding"),
    [
        (through_floats, "long ids as NumPy int64", verdicts.WRONG),
        (without_letters, "lettered gaps as NumPy float64", verdicts.WRONG),
        (without_attrs, "labelled codes as NumPy int8", verdicts.WRONG),
        (without_attrs, "days as NumPy float64 %td", verdicts.WRONG),
        (unordered, "ordered levels as categorical ordered", verdicts.WRONG),
        (by_the_clock, "instants as pandas datetime64[s, UTC]", verdicts.WRONG),
        (with_a_warning, "fractions as NumPy float64", verdicts.NEEDLESS),
        (refused, "fractions as NumPy float64", verdicts.NEEDLESS),
        (through_floats, "records as object dict", verdicts.CRASH),
    ],
)
def test_a_planted_fault_is_found(monkeypatch, fault, dress, finding):
    entry = entry_of("cloned", dress)
    assert plan.examine(entry).kind not in verdicts.FINDINGS
    plant(monkeypatch, "clonevar", fault)
    assert plan.examine(entry).kind == finding


def test_a_changed_input_is_found(monkeypatch):
    monkeypatch.setitem(vars(stb), "sort", lambda df, _: df.insert(0, "a", 1) or df)
    verdict = plan.examine(entry_of("ascending", "fractions as NumPy float64"))
    assert verdict == (verdicts.CRASH, "changed its input")


def test_a_result_that_depends_on_other_rows_is_found(monkeypatch):
    entry = entry_of("doubled", "fractions as NumPy float64", plan.INDEPENDENCE)
    assert plan.examine(entry).kind == verdicts.RIGHT
    plant(monkeypatch, "generate", lambda frame: frame.assign(new=len(frame)))
    assert plan.examine(entry).kind == verdicts.DEPENDS


def test_a_finding_is_printed_as_a_small_input(monkeypatch):
    plant(monkeypatch, "clonevar", through_floats)
    entry = entry_of("cloned", "long ids as NumPy int64")
    (text,) = report.findings([entry], [plan.examine(entry)])
    call, values, *_ = text.splitlines()
    assert call == "wrong in silence: clonevar('new', 'x')"
    assert values.endswith("], long ids as NumPy int64")
    assert values.partition("]")[0].count(",") == 1
