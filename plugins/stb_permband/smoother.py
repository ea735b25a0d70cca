"""The running-line smoother, for many series at once, by running sums."""

import numpy as np

from pandas_stb.sample import Floats

_NUMBERS_AT_ONCE = 1 << 17


class RunningLine:
    """A least-squares line through each point and `k` neighbours on each side.

    Windows are cut short at the ends. Tied x share their mean before smoothing and
    their smooth after it.
    """

    def __init__(self, x: Floats, k: int) -> None:
        """Prepare the windows of sorted `x`."""
        n = len(x)
        self.window_starts = np.maximum(np.arange(n) - k, 0)
        self.window_ends = np.minimum(np.arange(n) + k + 1, n)
        self.x = (x - x[n // 2]) / np.ptp(x)
        sizes = self.window_ends - self.window_starts
        means = self._window_sums(self.x[None])[0] / sizes
        squares = self._window_sums(self.x[None] ** 2)[0] - sizes * means**2
        x_varies = (x[self.window_ends - 1] > x[self.window_starts]) & (squares > 0)
        # The smooth is weight_of_y * sum(y) + weight_of_xy * sum(xy) over the window.
        self.weight_of_xy = np.divide(
            self.x - means, squares, out=np.zeros(n), where=x_varies
        )
        self.weight_of_y = 1 / sizes - self.weight_of_xy * means
        _, self.tie_starts, self.tie_sizes = np.unique(
            x, return_index=True, return_counts=True
        )

    def _window_sums(self, series: Floats) -> Floats:
        """Sum each row over each point's window, as a difference of running sums.

        These run from the middle outwards, so that an outlier costs digits only in
        windows that lie beyond it.
        """
        middle = series.shape[1] // 2
        running = np.zeros((len(series), series.shape[1] + 1))
        np.cumsum(series[:, middle:], axis=1, out=running[:, middle + 1 :])
        np.cumsum(
            -series[:, middle - 1 :: -1], axis=1, out=running[:, middle - 1 :: -1]
        )
        at_ends = running.take(self.window_ends, axis=1)
        return at_ends - running.take(self.window_starts, axis=1)

    def _averaged_over_ties(self, series: Floats) -> Floats:
        """Give the points that have the same x their mean, in each row."""
        if len(self.tie_sizes) == len(self.x):
            return series
        means = np.add.reduceat(series, self.tie_starts, axis=1) / self.tie_sizes
        return np.repeat(means, self.tie_sizes, axis=1)

    def __call__(self, series: Floats) -> Floats:
        """Smooth each row."""
        smooths = np.empty(series.shape)
        rows_at_once = max(_NUMBERS_AT_ONCE // len(self.x), 1)
        for start in range(0, len(series), rows_at_once):
            rows = slice(start, start + rows_at_once)
            y = self._averaged_over_ties(series[rows])
            fitted = self.weight_of_y * self._window_sums(y)
            fitted += self.weight_of_xy * self._window_sums(y * self.x)
            smooths[rows] = self._averaged_over_ties(fitted)
        return smooths
