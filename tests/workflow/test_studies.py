import pandas as pd

VALUE = "{weeks: [52], profiles: 5, sizes: [2, 5], size_weeks: [1], runs: 1}"
FACETS = "{horizons: [2, 6], profiles: [3], runs: 1}"


def test_both_studies_run_on_demo_data_and_say_so(fresh):
    fresh.run("value", "facets", value=VALUE, facets=FACETS)
    results = fresh.folder / "results" / "tiny"

    weeks = pd.read_csv(results / "value" / "weeks.csv")
    assert weeks[["week", "v2g_share"]].to_numpy().tolist() == [[52, 0], [52, 0.5]]
    rounding = 1e-7 * weeks["exact"]
    assert weeks["exact"].between(weeks["naive"] - rounding, weeks["followed"] + rounding).all()
    assert (weeks["exact"] < weeks["arrival"]).all()
    assert pd.read_csv(results / "value" / "profiles.csv")["N"].tolist() == [2, 5, 2, 5]
    assert pd.read_csv(results / "facets" / "facets.csv")["checked"].tolist() == [True, False]

    for study, figure in (("value", "weeks"), ("value", "profiles"), ("facets", "facets")):
        assert "made up" in (results / study / "tables.md").read_text()
        assert (results / study / f"{figure}.pdf").read_bytes().startswith(b"%PDF")
    assert fresh.plan("value", "facets", value=VALUE, facets=FACETS) == {}


def test_the_study_with_cars_in_every_zone_runs_on_demo_data_and_is_not_published(fresh):
    study = "{hours: 48, profiles: 2, season_weeks: 1, horizons: [1], car_factors: []}"
    fresh.run("continent", continent=study)
    results = fresh.folder / "results" / "tiny" / "continent"
    year = pd.read_csv(results / "year.csv", index_col="treatment")
    assert year["cost"]["summed"] <= year["cost"]["exact"] * (1 + 1e-9)
    assert year["cost"]["exact"] < year["cost"]["arrival"]
    assert year["undeliverable_mwh"].dropna().index.tolist() == ["pool", "summed", "lossless"]
    assert "made up" in (results / "tables.md").read_text()
    assert "demo data" in fresh.run("publish_continent", continent=study, succeeds=False)
