"""One-day trip diaries of car drivers, the raw material of a synthetic fleet."""

from dataclasses import dataclass, replace

import numpy as np

from ucev.arrays import BoolArray, FloatArray, IntArray
from ucev.errors import InputError, keyword
from ucev.fleet.settings import check_weekends

HOME, WORK, OTHER = 0, 1, 2
WEEKDAY, SATURDAY, SUNDAY = 0, 1, 2
DAY_TYPES = ("weekday", "Saturday", "Sunday")
DAY_START = 4.0  # the hour at which one diary hands over to the next
LATEST_HOUR = 48.0  # of a trip, after the diary's first midnight


def day_type(weekday: IntArray) -> IntArray:
    """WEEKDAY, SATURDAY or SUNDAY for days of the week counted from Monday = 0."""
    return np.maximum(weekday - 4, WEEKDAY)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diaries:
    """D weighted days on which a car was driven, and how common such days are.

    The trips of diary d are `first_trip[d]:first_trip[d + 1]`, in order and without overlap.
    Times are hours after the midnight that starts the day, and pass 24 after the next one.

    Attributes
    ----------
    source : str
        A name for a figure, which says so if the data is not wholly real.
    notes : tuple of str
        What was skipped or assumed in reading.
    driving_share : ndarray
        (3,) the share of cars that are driven on a weekday, Saturday and Sunday.
    day_type, weight, start_place : ndarray
        (D,) 0 for a weekday, 1 for Saturday or 2 for Sunday; the weight; where the day begins.
    first_trip : ndarray
        (D + 1,) the index of each diary's first trip.
    depart, arrive, km, destination : ndarray
        By trip: hours, hours, km, and the place: 0 for home, 1 for work or 2 for any other.

    Examples
    --------
    >>> import ucev
    >>> diaries = ucev.demo_diaries()
    >>> len(diaries), diaries.source
    (1800, 'Demo diaries (made up)')
    """

    source: str
    notes: tuple[str, ...] = ()
    driving_share: FloatArray
    day_type: IntArray
    weight: FloatArray
    start_place: IntArray
    first_trip: IntArray
    depart: FloatArray
    arrive: FloatArray
    km: FloatArray
    destination: IntArray

    def __len__(self) -> int:
        return len(self.weight)

    def __repr__(self) -> str:
        return f"Diaries({self.source!r}, {len(self)} diaries, {len(self.km)} trips)"

    @property
    def commutes(self) -> BoolArray:
        """(D,) whether the car is driven to work."""
        return np.logical_or.reduceat(self.destination == WORK, self.first_trip[:-1])

    def km_per_car(self) -> FloatArray:
        """The mean distance of a car in a day, counting days at home.

        Returns
        -------
        ndarray
            (3,) km on a weekday, Saturday and Sunday.

        Examples
        --------
        >>> import ucev
        >>> ucev.demo_diaries().km_per_car().round(1).tolist()
        [35.5, 33.7, 29.7]
        """
        km = np.add.reduceat(self.km, self.first_trip[:-1])
        driven = np.bincount(self.day_type, self.weight * km, minlength=3)
        weight = np.bincount(self.day_type, self.weight, minlength=3)
        return self.driving_share * driven / np.where(weight > 0, weight, 1)

    def with_weekends(self, weekends: str | None) -> "Diaries":
        """These diaries, with a missing Saturday or Sunday filled as `weekends` says.

        Parameters
        ----------
        weekends : {"weekdays", "home"} or None
            Use the weekdays without a trip to work, or have no driving.

        Returns
        -------
        Diaries

        Raises
        ------
        InputError
            If a day is missing and nothing can stand in for it.

        Examples
        --------
        >>> import ucev
        >>> len(ucev.demo_diaries().with_weekends("home"))  # none is missing
        1800
        """
        check_weekends(weekends)
        lacking = (np.bincount(self.day_type, minlength=3) == 0) & (self.driving_share > 0)
        if lacking[WEEKDAY]:
            raise InputError(f"{self.source} has no diary from Monday to Friday. Add some.")
        if not lacking.any():
            return self
        missing = np.flatnonzero(lacking)
        days = " or ".join(DAY_TYPES[kind] for kind in missing)
        if weekends is None:
            raise InputError(
                f"{self.source} has no diary for {days}. Add some, or set {keyword('weekends')} "
                'to "weekdays" (reuse the weekdays without a trip to work) or "home" (no driving).'
            )
        if weekends == "home":
            return replace(
                self,
                driving_share=np.where(lacking, 0.0, self.driving_share),
                notes=(*self.notes, f"No diary for {days}: cars stay at home."),
            )
        leisure = np.flatnonzero((self.day_type == WEEKDAY) & ~self.commutes)
        if len(leisure) == 0:
            raise InputError(
                f"{self.source} has no weekday without a trip to work to stand for {days}. "
                f"Add weekend diaries, or give {keyword('weekends', 'home')}."
            )
        return replace(
            self._take(np.concatenate([np.arange(len(self)), np.tile(leisure, len(missing))])),
            day_type=np.concatenate([self.day_type, np.repeat(missing, len(leisure))]),
            notes=(*self.notes, f"No diary for {days}: weekdays without a commute stand in."),
        )

    def _take(self, chosen: IntArray) -> "Diaries":
        lengths = np.diff(self.first_trip)[chosen]
        first_trip = np.concatenate([[0], np.cumsum(lengths)])
        trips = np.arange(first_trip[-1]) + np.repeat(
            self.first_trip[chosen] - first_trip[:-1], lengths
        )
        return replace(
            self,
            day_type=self.day_type[chosen],
            weight=self.weight[chosen],
            start_place=self.start_place[chosen],
            first_trip=first_trip,
            depart=self.depart[trips],
            arrive=self.arrive[trips],
            km=self.km[trips],
            destination=self.destination[trips],
        )
