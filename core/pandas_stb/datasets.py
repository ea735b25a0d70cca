"""Small example data sets, typed from the listings in the commands' sources."""

import numpy as np
import pandas as pd

__all__ = ["allergy", "apple", "radon"]


def apple() -> pd.DataFrame:
    """Return the average fruit weight in ten apple groves under four fertilizers.

    From the one-way ANOVA entry of StataCorp's Base Reference Manual, example 1.
    """
    frame = pd.DataFrame(
        {
            "treatment": [1, 1, 1, 2, 2, 2, 3, 3, 4, 4],
            "weight": [117.5, 113.8, 104.4, 48.9, 50.4, 58.9, 70.4, 86.9, 87.7, 67.3],
        }
    )
    frame.attrs["variable_labels"] = {
        "treatment": "Fertilizer",
        "weight": "Average weight in grams",
    }
    return frame


def radon() -> pd.DataFrame:
    """Return eight studies of lung cancer and residential radon.

    From Lubin and Boice (1997), Journal of the National Cancer Institute 89: 49-57,
    as listed to two decimals by Tobias, Stata Technical Bulletin 47, sbe26.
    """
    names = "Finland1 Finland2 NewJersey Shenyang Winnipeg Stockholm Sweden Missouri"
    frame = pd.DataFrame(
        {
            "study": np.arange(1, 9),
            "studyid": names.split(),
            "logrr": [0.26, 0.01, 0.60, -0.17, -0.04, 0.60, 0.18, 0.11],
            "logse": [0.09, 0.04, 0.23, 0.04, 0.06, 0.16, 0.03, 0.10],
        }
    )
    frame.attrs["variable_labels"] = {
        "logrr": "Log relative risk",
        "logse": "Standard error of the log relative risk",
    }
    return frame


def allergy() -> pd.DataFrame:
    """Return 4,000 artificial people with four diagnoses, each 0, 1 or missing.

    Lauritsen's Venn example, from the row ranges in Stata Technical Bulletin 47, gr34.
    """
    # The first and the last row of each range, counted from 1.
    missing_rows = {
        "eczema": (1400, 1425),
        "asthma": (1100, 1125),
        "season": (1200, 1225),
        "atopi": (1390, 1415),
    }
    diagnosed_rows = {
        "eczema": [(1065, 1075), (1326, 1399), (1426, 1599), (1800, 1999)],
        "asthma": [(100, 199), (1060, 1099), (1126, 1399)],
        "season": [(200, 299), (1085, 1199), (1250, 1499)],
        "atopi": [(300, 399), (1200, 1389), (1416, 1499), (1790, 1825)],
    }
    frame = pd.DataFrame(0.0, index=range(4000), columns=list(diagnosed_rows))
    for name, (first, last) in missing_rows.items():
        frame.loc[first - 1 : last - 1, name] = np.nan
    for name, ranges in diagnosed_rows.items():
        for first, last in ranges:
            frame.loc[first - 1 : last - 1, name] = 1.0
    frame.attrs["variable_labels"] = {
        "eczema": "Current hand eczema",
        "asthma": "Asthma previous year",
        "season": "Seasonal allergic symptoms",
    }
    return frame
