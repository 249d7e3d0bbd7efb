"""JSON files and frames as tables."""

import io
import json

import pandas as pd
import pytest

from tests.datasets.test_diary_table import CLEAN, assert_clean
from tests.formats.forms import PROFILE, SESSIONS, assert_same_fleet, saved
from ucev import InputError, read_sessions, read_survey
from ucev.formats.fleets.profile import read_profile
from ucev.formats.tables import json_records
from ucev.formats.tables.table import read_table

ONE, TWO = {"a": "x", "b": 1.234}, {"b": "2,5", "a": "y", "c": [{"a": 1}]}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([ONE, None, TWO], indent=2),
        json.dumps({"fields": [{"id": "a"}], "result": {"count": 2, "records": [ONE, TWO]}}),
        f"{json.dumps(ONE)}\r\n\r\n{json.dumps(TWO)}",
        f"{json.dumps(ONE, indent=1)}{json.dumps(TWO, indent=1)}",
        "\n".join(json.dumps({"page": 1, "data": [record]}) for record in (ONE, TWO)),
        f"\ufeff// exported today\n[{json.dumps(ONE)}]\n[{json.dumps(TWO)}]",
        json.dumps({"n": 2, "all": {"k1": ONE | {"c": 0}, "k2": TWO | {"c": 1}}}),
    ],
    ids=["array", "in an object", "lines", "one after another", "pages", "arrays", "by key"],
)
def test_json_records(tmp_path, text):
    table = read_table(saved(tmp_path, text), ["a", "b"])
    assert (table.text("a").tolist(), table.numbers("b").tolist()) == (["x", "y"], [1.234, 2.5])


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records"])
def test_json_as_pandas_writes_it(tmp_path, orient):
    assert read_profile(saved(tmp_path, frame(PROFILE).to_json(orient=orient))).tolist() == [
        0.0125,
        -0.5,
        2,
    ]


def test_nested_keys_and_keys_that_come_late(tmp_path, monkeypatch):
    monkeypatch.setattr(json_records, "PIECE_ROWS", 1)
    path = saved(tmp_path, json.dumps([{"a": 1, "t": None}, {"a": 2, "t": {"kw": 7}}]))
    for header in ("t.kw", "kw"):
        table = read_table(path, ["a", "b"], columns={"b": header})
        assert table.numbers("b", default=0).tolist() == [0, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps([ONE, TWO], indent=1)[:-2], r"line 14: this is not JSON"),
        (json.dumps([ONE, 3]), "Expecting a record"),
        (json.dumps({"old": [ONE], "new": [TWO]}), "the arrays old, new each hold"),
        ('[["a", "b"], ["x", 1]]', "has no records"),
        ('{"a":' * 100_000, "too deep"),
    ],
    ids=["cut short", "no record", "two arrays", "rows", "deep"],
)
def test_faults_in_json(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(tmp_path, text), ["a", "b"])


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "change",
    [
        lambda log: log,
        lambda log: log.astype(object),
        lambda log: log.convert_dtypes(dtype_backend="pyarrow"),
        lambda log: log.astype({"vehicle": "category"}).set_index(["vehicle", "arrival"]),
        lambda log: log.assign(duration=log.pop("departure") - log["arrival"]),
    ],
    ids=["typed", "objects", "Arrow", "indexed", "timedelta"],
)
def test_a_frame_of_sessions_gives_the_file_s_fleet(tmp_path, change):
    log = change(frame(SESSIONS, parse_dates=["arrival", "departure"]))
    before = log.copy()
    found, clean = (
        read_sessions(source, start="2030-01-14", hours=32)[0]
        for source in (log, saved(tmp_path, SESSIONS))
    )
    assert_same_fleet(found, clean)
    assert log.equals(before)


def test_diaries_and_profiles_may_be_frames():
    assert_clean(read_survey(frame(CLEAN), weekends="home"))
    assert read_profile(frame(PROFILE, index_col="step")[::-1]).tolist() == [0.0125, -0.5, 2]


def test_a_frame_s_rows_go_by_their_labels():
    with pytest.raises(InputError, match="The DataFrame, row 70: power_mw is empty"):
        read_profile(pd.DataFrame({"step": [1, 2], "power_mw": [1, None]}, index=[60, 70]))
    with pytest.raises(InputError, match="a pandas DataFrame, but not a list"):
        read_profile([1, 2])


@pytest.mark.parametrize("stretch", [20, 70, 300])
@pytest.mark.parametrize("as_lines", [False, True])
def test_records_that_look_like_their_own_parts(tmp_path, monkeypatch, stretch, as_lines):
    monkeypatch.setattr(json_records, "_STRETCH", stretch)
    records = [{"a": n, "b": [{"a": 0}] * (n % 3), "c": '}, {"a"'} for n in range(30)]
    text = "\n".join(map(json.dumps, records)) if as_lines else {"x": records, "y": [{"a": 0}]}
    path = saved(tmp_path, text if as_lines else json.dumps(text))
    assert read_table(path, ["a", "c"]).numbers("a").tolist() == list(range(30))
