"""Compare a data command on a Dask frame with the same command in memory."""

import warnings
from contextlib import contextmanager
from itertools import pairwise

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.callbacks import Callback

import pandas_stb as stb
from pandas_stb.data import meaning_of


def partitioned(frame, *cuts):
    """Return a Dask frame with these very dtypes and labels, cut before some rows."""
    limits = list(pairwise([0, *cuts, len(frame)]))
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_delayed(
            [
                dask.delayed(frame.iloc[start:stop], traverse=False)
                for start, stop in limits
            ],
            meta=frame.iloc[:0],
            verify_meta=False,
        )


@contextmanager
def counting_passes():
    """Yield a list that gains an entry whenever Dask computes."""
    passes = []
    with Callback(start=passes.append):
        yield passes


def outcome(job, frame):
    """Return a job's frame, its Dask frame's schema, its warnings and its error."""
    result = schema = error = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = job(frame)
            if isinstance(result, dd.DataFrame):
                schema, result = result._meta, result.compute(scheduler="sync")
        except stb.StbError as raised:
            error = str(raised)
    return result, schema, [str(warning.message) for warning in caught], error


def assert_as_in_memory(job, frame, *cuts, same_words=True, same_index=True):
    """Check that a job gives the same values, types, labels and messages on Dask.

    Return the computed frame. Without `same_words`, only the warnings are counted.
    """
    expected, _, expected_warnings, expected_error = outcome(job, frame)
    with dask.config.set(scheduler="sync"):
        result, schema, given, error = outcome(job, partitioned(frame, *cuts))
    if expected_error is not None or error is not None:
        assert (error is None) == (expected_error is None), (error, expected_error)
        assert error == expected_error or not same_words
        return None
    if same_words:
        assert given == expected_warnings
    assert len(given) == len(expected_warnings), (given, expected_warnings)
    if not same_index:
        result, expected = (
            result.reset_index(drop=True),
            expected.reset_index(drop=True),
        )
    pd.testing.assert_frame_equal(result, expected, check_index_type=False, rtol=1e-12)
    assert result.attrs == expected.attrs
    if schema is not None:
        assert schema.attrs == expected.attrs
        assert schema.dtypes.to_dict() == expected.dtypes.to_dict()
    for label in expected.columns:
        letters = meaning_of(expected, label).letters
        np.testing.assert_array_equal(meaning_of(result, label).letters, letters)
    return result
