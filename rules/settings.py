"""Check and resolve the workflow's configuration. Every job reads this, so it imports little."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from difflib import get_close_matches
from math import isfinite
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from ucev.datasets.calendar import YEAR_HOURS, horizon
from ucev.errors import InputError
from ucev.fleet.settings import FleetSettings
from ucev.solver.options import METHODS, OPTIONS

Config = dict[str, Any]

# The schema of each kind of solve option that is a setting. Threads are the rule's to choose.
_KINDS: dict[str, Config] = {
    "share": {"type": "number", "minimum": 0, "exclusiveMaximum": 1},
    "seconds": {"type": ["number", "null"], "exclusiveMinimum": 0},
    "count": {"type": ["integer", "null"], "minimum": 1},
    "mapping": {
        "type": ["object", "null"],
        "additionalProperties": {"type": ["number", "boolean", "string"]},
    },
}
_SOLVE_OPTIONS = {name: option for name, option in OPTIONS.items() if option.kind in _KINDS}
SOLVE_DEFAULTS = {name: option.default for name, option in _SOLVE_OPTIONS.items()}
SCHEMA = yaml.safe_load(Path(__file__).with_name("config.schema.yaml").read_text("utf-8"))
SCHEMA["properties"]["methods"]["items"]["enum"] = list(METHODS)
SCHEMA["properties"] |= {
    name: {"description": option.summary, **_KINDS[option.kind]}
    for name, option in _SOLVE_OPTIONS.items()
}
_WEEKDAYS = SCHEMA["properties"]["first_weekday"]["enum"][:7]
_PAPER_START = "01-13"
_WORDS: dict[str, dict[str, bool | None]] = {
    "null": {"null": None, "none": None},
    "boolean": {"true": True, "false": False},
}


def resolve(given: Config, folders: Sequence[str | Path]) -> Config:
    """The checked configuration, with `runs` by horizon, the weekday named and paths absolute.

    A relative path is sought in each of `folders` in turn.
    """
    config = _coerce(SOLVE_DEFAULTS | given, SCHEMA)
    faults = [_explain(error) for error in Draft202012Validator(SCHEMA).iter_errors(config)]
    if faults:
        raise InputError("\n".join([*faults, "docs/configuration.md lists every setting."]))
    FleetSettings(**config["fleet"])
    config["runs"] = _runs_by_horizon(config["runs"], config["horizons"])
    weekday = _series_weekday(config["system"]["start"])
    config["first_weekday"] = config["first_weekday"] or weekday
    _check_horizons(config)
    _check_continent(config["continent"])
    if config["commitment_run"] == config["name"]:
        raise InputError("Setting commitment_run names this run itself. Give another run's name.")
    if config["mirror"] and "://" not in config["mirror"]:
        config["mirror"] = str(_locate(config["mirror"], folders))
    for section, key in ((config, "survey"), (config["system"], "assumptions")):
        if section[key]:
            path = _locate(section[key], folders)
            if not path.is_file():
                raise InputError(f"Setting {key}: {path} is not a file. Give a local file's path.")
            section[key] = str(path)
    return config


def vehicles_by_zone(config: Config) -> dict[str, float]:
    """The cars of each fleet. France comes first, if it has any."""
    given = config["vehicles_by_zone"] or {"france": config["fleet"]["vehicles"]}
    return {zone: given[zone] for zone in sorted(given, key=lambda zone: (zone != "france", zone))}


def solve_options(config: Config, method: str) -> Config:
    """The keywords of a solve. One with no effect is left out, so that changing it reruns none."""
    unused = "lp_gap" if config["commitment"] else "gap"
    windows = ["window", "overlap"] if method != "naive" else []
    return {name: config[name] for name in [*SOLVE_DEFAULTS, *windows] if name != unused}


def weekday_number(config: Config) -> int:
    """The cars' first day, with Monday as 0."""
    return _WEEKDAYS.index(config["first_weekday"])


def system_note(config: Config) -> str:
    """The real system that a figure shows. `data_note` speaks of the demo's."""
    if config["demo"]:
        return ""
    years = config["system"]
    return f"System: ERAA 2023.2 for {years['target_year']}, climate year {years['climate_year']}."


def data_note(config: Config) -> str:
    """What a figure must say about its data: nothing, if all of it was downloaded."""
    notes = []
    if config["demo"]:
        notes.append("DEMO DATA: the system is generated, not observed.")
    if config["survey"]:
        name = Path(config["survey"]).name
        notes.append(f"Survey: {name}, in place of the downloaded EMP 2019.")
    return " ".join(notes)


def _coerce(value: Any, schema: Config) -> Any:
    """Give values the types that the schema asks for: `--config` leaves nested ones as text."""
    types = schema.get("type", [])
    types = [types] if isinstance(types, str) else types
    if isinstance(value, dict):
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        return {str(key): _coerce(item, known.get(key, other)) for key, item in value.items()}
    if isinstance(value, list):
        return [_coerce(item, schema.get("items", {})) for item in value]
    if isinstance(value, str):
        for kind, words in _WORDS.items():
            if kind in types and value.lower() in words:
                return words[value.lower()]
        if "integer" in types or "number" in types:
            with suppress(ValueError):
                value = float(value)
    if isinstance(value, float) and not isfinite(value):
        return str(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value is not None and types == ["array"]:
        return [_coerce(value, schema["items"])]
    as_text = "string" in types and "number" not in types
    return str(value) if as_text and type(value) in (int, float) else value


def _explain(error: ValidationError) -> str:
    place = [part for part in error.absolute_path if isinstance(part, str)]
    section = SCHEMA
    for part in place:
        section = section.get("properties", {}).get(part, section)
    if error.validator != "additionalProperties":
        return f"Setting {'.'.join(place)}: {error.message}. {section.get('description', '')}"
    lines = []
    for key in sorted(set(error.instance) - set(section["properties"])):
        close = get_close_matches(key, section["properties"], n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        lines.append(f"Unknown setting {'.'.join([*place, key])}.{hint}")
    return "\n".join(lines)


def _runs_by_horizon(runs: int | list[int] | Config, horizons: list[int]) -> dict[str, int]:
    if isinstance(runs, int):
        runs = {"default": runs}
    if isinstance(runs, list):
        if len(runs) != len(horizons):
            raise InputError(
                f"Setting runs lists {len(runs)} numbers for {len(horizons)} horizons. "
                "Give one for each horizon, or a single number."
            )
        runs = dict(zip(map(str, horizons), runs, strict=True))
    missing = [hours for hours in horizons if str(hours) not in runs]
    if missing and "default" not in runs:
        raise InputError(f"Setting runs has no number for horizon {missing[0]}. Add one.")
    return {str(hours): runs[str(hours) if str(hours) in runs else "default"] for hours in horizons}


def _check_horizons(config: Config) -> None:
    start, hours = config["system"]["start"], max(config["horizons"])
    if not config["demo"] and horizon(start, hours).stop > YEAR_HOURS:
        raise InputError(
            f"Setting horizons: {hours} hours from {start} run past New Year, where ERAA's year "
            "ends. Set system.start earlier; a whole year starts on 01-01."
        )
    if config["overlap"] is not None and config["overlap"] >= (config["window"] or 0):
        raise InputError("Setting overlap is a part of a window. Set a longer window.")


def _check_continent(study: Config) -> None:
    if not any(study["vehicles"].values()):
        raise InputError("Setting continent.vehicles has no cars. Give some to at least one zone.")
    for weeks in (*study["horizons"], study["base_horizon"]):
        if study["season_weeks"] % weeks:
            raise InputError(
                f"Setting continent.season_weeks is {study['season_weeks']}, which pieces of "
                f"{weeks} weeks do not fill. Give horizons and a base_horizon that divide it."
            )


def _series_weekday(start: str) -> str:
    try:
        day = date.fromisoformat(f"1900-{start}")  # as in the series, 1 January is a Monday
    except ValueError:
        raise InputError(
            f"Setting system.start: {start} is no day of a 365-day year. Give it as MM-DD."
        ) from None
    return _WEEKDAYS[0 if start == _PAPER_START else day.weekday()]


def _locate(path: str, folders: Sequence[str | Path]) -> Path:
    candidates = [Path(folder, Path(path).expanduser()).resolve() for folder in folders]
    return next((path for path in candidates if path.exists()), candidates[0])
