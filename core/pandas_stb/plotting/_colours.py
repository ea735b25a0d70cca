"""The plots' colours, and their exchange for those of the user's style."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from pandas_stb.plotting._settings import users_setting

if TYPE_CHECKING:
    from matplotlib.artist import Artist

Rgb: TypeAlias = tuple[float, ...]

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
INK, GREY = "#222222", "#999999"
_COLOUR_PROPERTIES = ("facecolor", "edgecolor", "markerfacecolor", "markeredgecolor")


def users_replacements() -> dict[Rgb, Rgb]:
    """Map our colours to those of the user's style, where that has changed them."""
    from matplotlib.colors import to_rgb

    cycle = users_setting("axes.prop_cycle")
    users_palette = cycle.by_key().get("color", ()) if cycle else ()
    replacements = dict(zip(PALETTE, users_palette, strict=False))
    if users_ink := users_setting("text.color"):
        replacements[INK] = users_ink
    return {to_rgb(old): to_rgb(new) for old, new in replacements.items()}


def recolour(artist: "Artist", replacements: Mapping[Rgb, Rgb]) -> None:
    """Replace some colours wherever an artist has them, keeping their opacity."""
    from matplotlib.colors import to_rgba_array

    names = [name for name in _COLOUR_PROPERTIES if hasattr(artist, f"get_{name}")]
    # Where there is a face, setting the plain colour would overwrite the edge's too.
    if not hasattr(artist, "get_facecolor") and hasattr(artist, "get_color"):
        names.append("color")
    for name in names:
        old = to_rgba_array(getattr(artist, f"get_{name}")())
        new = np.array(
            [[*replacements.get(tuple(rgb), rgb), opacity] for *rgb, opacity in old]
        )
        if len(old) and (new != old).any():
            getattr(artist, f"set_{name}")(tuple(new[0]) if len(new) == 1 else new)
