"""Solar output: the sun's path, dimmed by each day's cloud."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats, Ints
from market.timeline import HOUR, Timeline
from sim.processes.shocks import lag_correlation, means_by, require, standard_ar1


@dataclass(frozen=True)
class Site:
    """Degrees north and east. The share `tracking` of the panels turns from east to west about a
    level axis, and the rest is tilted at the latitude."""

    latitude: float
    longitude: float
    tracking: float = 0.0

    def clear_sky(self, timeline: Timeline) -> Floats:
        """The share of capacity in the middle of each period, while the sun is up.

        It is cos(angle between the sun and the panel's normal) x 0.7^(air mass^0.678 - 1).
        """
        require(timeline.hours <= 1, "the sun's path needs periods of an hour or less")
        utc = timeline.starts.tz_convert("UTC")
        hour = ((utc - utc.normalize()) / HOUR).to_numpy() + timeline.hours / 2
        season = 2 * np.pi * (utc.day_of_year.to_numpy() - 81) / 365
        declination, north = np.radians(23.45) * np.sin(season), np.radians(self.latitude)
        fast_minutes = 9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)
        angle = np.radians(15 * (hour + fast_minutes / 60 - 12) + self.longitude)
        tilted, west = np.cos(declination) * np.cos(angle), np.cos(declination) * np.sin(angle)
        up = np.sin(north) * np.sin(declination) + np.cos(north) * tilted
        facing = self.tracking * np.hypot(up, west) + (1 - self.tracking) * np.maximum(tilted, 0)
        air_mass = 1 / np.maximum(up, 1e-3)
        return np.where(up > 0, facing * 0.7 ** (air_mass**0.678 - 1), 0.0)

    def clearness(self, shares: ArrayLike, timeline: Timeline) -> Floats:
        """Each day's output over a clear day's."""
        firsts = _days(timeline)[0]
        clear = np.add.reduceat(self.clear_sky(timeline), firsts)
        return np.add.reduceat(np.ravel(shares), firsts) / np.where(clear > 0, clear, np.nan)


@dataclass(frozen=True, eq=False)
class Solar:
    """Share of capacity = clear-sky share x the day's clearness.

    Clearness has a beta distribution with the mean `clearness` [month] and the standard deviation
    `std` [month]. `autocorrelation` is between the normal scores of one day and the next.
    Timelines need a step of an hour or less.
    """

    site: Site
    clearness: Floats
    std: Floats
    autocorrelation: float

    def __post_init__(self) -> None:
        require(np.shape(self.clearness) == np.shape(self.std) == (12,), "a year has 12 months")
        require((self.clearness > 0) & (self.clearness < 1), "clearness must be between 0 and 1")
        require(
            (self.std > 0) & (self.std < _widest(self.clearness)),
            "std must be above 0 and below sqrt(clearness x (1 - clearness))",
        )
        require(abs(self.autocorrelation) <= 1, "autocorrelation must be between -1 and 1")

    @classmethod
    def fit(cls, shares: ArrayLike, timeline: Timeline, site: Site) -> "Solar":
        """Fit to output as a share of capacity in each period, with NaN for gaps."""
        months, daily = _days(timeline)[1], site.clearness(shares, timeline)
        means = means_by(months, daily, 12, "month")
        require(
            means < 1,
            f"in month {means.argmax() + 1} the history is {means.max():.3g} times a clear sky's "
            "output. Give shares of capacity, check the site and its tracking, or use bootstrap",
        )
        std = np.sqrt(means_by(months, (daily - means[months]) ** 2, 12, "month"))
        std = np.clip(std, 1e-6, 0.95 * _widest(means))
        scores = cls(site, means, std, 0.0).scores(shares, timeline)
        return cls(site, means, std, lag_correlation(scores[:, None]).item())

    def scores(self, shares: ArrayLike, timeline: Timeline) -> Floats:
        """The normal score of each day's clearness."""
        from scipy.special import betainc, ndtri

        daily = self.site.clearness(shares, timeline).clip(0, 1)
        return ndtri(betainc(*self._beta(_days(timeline)[1]), daily).clip(1e-4, 1 - 1e-4))

    def sample(self, rng: np.random.Generator, count: int, timeline: Timeline) -> Floats:
        """Shares of capacity [path, period, 1]."""
        return self.paths(rng.standard_normal((count, len(timeline.days), 1)), timeline)

    def paths(self, shocks: Floats, timeline: Timeline) -> Floats:
        """The shares that standard normal `shocks` [path, day, 1] lead to."""
        from scipy.special import betaincinv, ndtr

        firsts, months = _days(timeline)
        ranks = ndtr(standard_ar1(shocks, np.array(self.autocorrelation)))
        daily = betaincinv(*self._beta(months[:, None]), ranks)
        clearness = np.repeat(daily, np.diff(firsts, append=len(timeline)), axis=1)
        return clearness * self.site.clear_sky(timeline)[:, None]

    def mean(self, timeline: Timeline) -> Floats:
        """The expected share, [period, 1]."""
        return (self.site.clear_sky(timeline) * self.clearness[timeline.starts.month - 1])[:, None]

    def _beta(self, months: Ints) -> tuple[Floats, Floats]:
        mean = self.clearness[months]
        concentration = (_widest(mean) / self.std[months]) ** 2 - 1
        return mean * concentration, (1 - mean) * concentration


def _widest(mean: Floats) -> Floats:
    """The standard deviation that a share with this mean cannot reach."""
    return np.sqrt(mean * (1 - mean))


def _days(timeline: Timeline) -> tuple[Ints, Ints]:
    """Each day's first period, and its month counted from 0."""
    firsts = np.array([day.start for day in timeline.days])
    return firsts, timeline.starts.month.to_numpy()[firsts] - 1
