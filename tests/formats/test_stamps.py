"""Dates and times, against the standard library."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from ucev import InputError
from ucev.formats.tables.dates import read_times
from ucev.formats.tables.faults import Faults
from ucev.formats.tables.table import read_table

PARIS = ZoneInfo("Europe/Paris")
ZERO = datetime(1899, 12, 30, tzinfo=PARIS)


def read(*columns, zone=PARIS, header="t", order=None, **options):
    frame = pd.DataFrame({f"{header}{n or ''}": cells for n, cells in enumerate(columns)})
    table = read_table(frame, ["arrival"], columns={"arrival": "+".join(frame)}, **options)
    faults = Faults(table)
    return read_times(faults, ["arrival"], order, zone)[0], faults


def moments():
    seconds = np.random.default_rng(0).integers(1_420_000_000, 2_200_000_000, 300)
    found = [datetime.fromtimestamp(s, PARIS) for s in seconds.tolist()]
    return [m for m in found if m.utcoffset() == m.replace(fold=1 - m.fold).utcoffset()]


PATTERNS = [
    "%Y-%m-%dT%H:%M:%S.%f%z",
    "%Y/%m/%d %H:%M:%S",
    "%Y%m%dT%H%M%S%z",
    "%Y%m%d%H%M%S",
    "%a, %d %b %Y %H:%M:%S %z",
    "%a %b %d %Y %H:%M:%S GMT%z (Central European Time)",
    "%a %b %d %H:%M:%S %Z %Y",
    "%Y-%m-%d %H:%M:%S.000000000 %z %Z",
    "%Y-%m-%dT%H:%M:%S[Europe/Paris]",
    "%Y-%m-%d %H:%M:%S Europe/Paris",
    "%A, %B %d, %Y at %I:%M:%S\u202f%p",
    "%d-%b-%y %I.%M.%S.000000 %p",
    "%b %d %Y %I:%M:%S:000%p",
    "%d%b%Y:%H:%M:%S",
    "%d/%b/%Y:%H:%M:%S %z",
    "%m/%d/%y, %I:%M:%S %p %Z",
    "%d.%m.%Y, %H:%M:%S Uhr",
    "%H:%M:%S %d/%m/%Y",
    "%Y年%m月%d日 %H:%M:%S",
]
FORMS = {
    **{pattern: lambda m, pattern=pattern: m.strftime(pattern) for pattern in PATTERNS},
    "no zeros": lambda m: f"{m.month}/{m.day}/{m.year} {m.hour}:{m.minute}:{m.second}",
    "seconds": lambda m: f"{m.timestamp():.0f}",
    "milliseconds": lambda m: m.timestamp() * 1e3,
    "nanoseconds": lambda m: int(m.timestamp()) * 10**9,
    ".NET": lambda m: f"/Date({m.timestamp() * 1e3:.0f}+0100)/",
    "serial": lambda m: f"{(m - ZERO) / timedelta(days=1):.8f}".replace(".", ","),
    "typed": lambda m: m.astimezone(UTC),
    "typed, no zone": lambda m: m.replace(tzinfo=None),
}
APART = {
    "plain": lambda m: (f"{m:%d/%m/%Y}", f"{m:%H:%M:%S}"),
    "time first": lambda m: (f"{m:%H:%M:%S}", f"{m:%d/%m/%Y}"),
    "dummies": lambda m: (f"{m:%Y-%m-%d}T00:00:00", f"1899-12-30 {m:%H:%M:%S}"),
    "digits": lambda m: (int(f"{m:%Y%m%d}"), int(f"{m:%H%M%S}")),
    "serial": lambda m: divmod((m - ZERO) / timedelta(days=1), 1),
    "typed": lambda m: (m.date(), m.time()),
    "zone": lambda m: (f"{m:%Y-%m-%d %H:%M:%S}", f"{m:%Z}"),
    "three": lambda m: (f"{m:%Y-%m-%d}", f"{m:%I:%M:%S}", f"{m:%p}"),
    "twice": lambda m: (m.isoformat(), f"{m:%H:%M:%S}"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [*FORMS, *(f"apart, {name}" for name in APART)])
def test_each_form_gives_the_instant(form):
    apart = APART.get(form.removeprefix("apart, ")) if form.startswith("apart") else None
    cells = [apart(m) if apart else [FORMS[form](m)] for m in moments()]
    times, faults = read(*zip(*cells, strict=True))
    assert not faults.bad.any()
    assert times.first == pytest.approx([m.timestamp() for m in moments()], abs=1e-3)


def test_months_in_other_languages():
    cells = ["14. März 2030 18:30", "jeu. 14 mars 2030 18h30", "14 mrt 2030 6:30 p.m."]
    cells += ["14/03/2030 à 18h30", "14 de marzo de 2030, 18:30", '="2030-03-14 18:30"']
    assert {*read(cells)[0].first} == {datetime(2030, 3, 14, 18, 30, tzinfo=PARIS).timestamp()}


def test_placeholders_are_blank_and_nonsense_is_bad():
    blank = "0001-01-01T00:00:00Z|0000-00-00 00:00:00|9999-12-31 23:59:59|12/31/1969 17:00|0|-"
    blank += "|1970/01/01 00:00:00+00|30.12.1899|Still charging|NULL|1/1/1900 0:00"
    blank += "|Still Charging...|IN_PROGRESS|(null)|Not finished"
    bad = "2030-02-29 10:00|2030-01-14 24:01|2030-01-14 13:00 PM|2030-01-14 10:60|14 Foo 2030 10:00"
    bad += "|0014-11-18 15:40|####|1.89456E+09|12345|2030-01-14|2030-01-14 10:00 PST|10:00"
    good = ["2030-01-14 10:00"] * 9
    times, faults = read([*good, *blank.split("|"), *bad.split("|")])
    assert times.blank.tolist() == [False] * 9 + [True] * 15 + [False] * 12
    assert faults.bad.tolist() == [False] * 24 + [True] * 12


def test_an_abbreviation_settles_a_repeated_hour():
    cells = [f"2030-11-03 01:30 {name}" for name in ("PDT", "PST", "PT")]
    times, faults = read(cells, zone=ZoneInfo("America/Los_Angeles"))
    origin = datetime(2030, 11, 3, 8, 30, tzinfo=UTC).timestamp()
    assert ((np.array([times.first, times.second]) - origin) / 3600).tolist() == [
        [0, 1, 0],
        [0, 1, 1],
    ]
    assert not faults.bad.any() and read(cells, zone=None)[1].bad.all()
    assert read(["2030-01-14 08:00 SGT"], zone=ZoneInfo("Asia/Singapore"))[0].offset == 8 * 3600
    with pytest.warns(UserWarning, match="say CET on days when Europe/Paris is not on it"):
        read(["2030-07-01 10:00 CET"])


def test_a_header_or_the_option_can_state_the_zone():
    cell, noon = ["2030-07-01 12:00"], datetime(2030, 7, 1, 12, tzinfo=UTC).timestamp()
    assert read(cell, header="Start (UTC)")[0].first == noon
    assert read(cell, header="Start (GMT-05:00)")[0].first == noon + 5 * 3600
    assert read(cell, units={"arrival": "UTC"})[0].first == noon
    with pytest.raises(InputError, match="contradicts"):
        read(cell, header="start_utc", units={"arrival": "Asia/Tokyo"})


def test_dates_that_contradict_their_order_are_not_read_in_silence():
    cells = ["01/13/2030 10:00", "01/14/2030 10:00", "01/02/2030 10:00"]
    with pytest.raises(InputError, match="contradicts date_order"):
        read(cells, order="day-first")
    with pytest.warns(UserWarning, match="read month-first"):
        assert read([*cells, "15/01/2030 10:00"])[1].bad.tolist() == [False] * 3 + [True]
