"""The running-line smoother, for many series at once, by running sums."""

import numpy as np

from pandas_stb.sample import Floats

_CHUNK = 1 << 17  # numbers smoothed at once


class RunningLine:
    """A least-squares line through each point and `k` neighbours on each side.

    Windows are cut short at the ends. Tied x share their mean before smoothing and
    their smooth after it.
    """

    def __init__(self, x: Floats, k: int) -> None:
        """Prepare the windows of sorted `x`."""
        n = len(x)
        self.low, self.high = (
            np.maximum(np.arange(n) - k, 0),
            np.minimum(np.arange(n) + k + 1, n),
        )
        self.x = (x - x[n // 2]) / np.ptp(x)
        size = self.high - self.low
        mean = self._sums(self.x[None])[0] / size
        spread = self._sums(self.x[None] ** 2)[0] - size * mean**2
        sloped = (x[self.high - 1] > x[self.low]) & (spread > 0)
        # The smooth is of_y * sum(y) + of_xy * sum(xy) over the window.
        self.of_xy = np.divide(self.x - mean, spread, out=np.zeros(n), where=sloped)
        self.of_y = 1 / size - self.of_xy * mean
        _, self.starts, self.ties = np.unique(x, return_index=True, return_counts=True)

    def _sums(self, series: Floats) -> Floats:
        """Sum over the windows, from the middle out, to confine an outlier's harm."""
        middle = series.shape[1] // 2
        running = np.zeros((len(series), series.shape[1] + 1))
        np.cumsum(series[:, middle:], axis=1, out=running[:, middle + 1 :])
        np.cumsum(
            -series[:, middle - 1 :: -1], axis=1, out=running[:, middle - 1 :: -1]
        )
        return running.take(self.high, axis=1) - running.take(self.low, axis=1)

    def _shared(self, series: Floats) -> Floats:
        if len(self.ties) == len(self.x):
            return series
        return np.repeat(
            np.add.reduceat(series, self.starts, axis=1) / self.ties, self.ties, axis=1
        )

    def __call__(self, series: Floats) -> Floats:
        """Smooth each row."""
        smooth, step = np.empty(series.shape), max(_CHUNK // len(self.x), 1)
        for start in range(0, len(series), step):
            y = self._shared(series[start : start + step])
            line = self.of_y * self._sums(y) + self.of_xy * self._sums(y * self.x)
            smooth[start : start + step] = self._shared(line)
        return smooth
