"""Write docs/configuration.md from the schema and config.yaml: `make docs`."""

import json

import yaml

from rules.settings import SCHEMA, SOLVE_DEFAULTS, Config
from rules.sources import ROOT

PAGE = ROOT / "docs" / "configuration.md"
_HEAD = """\
<!-- Written by `make docs` from rules/config.schema.yaml and config.yaml. -->

# Configuration

`config.yaml` holds the workflow's settings, and its defaults are the paper's experiment. Override
them on the command line, or in a file of your own that names only what differs:

```sh
snakemake --cores 2 --config name=small horizons=[24,48] profiles=[2,10] runs=2 methods=[flow]
snakemake --cores 2 --config name=one_way 'fleet={v2g_share: 0}' 'runs={default: 3, 168: 1}'
snakemake --cores 2 --configfile my_settings.yaml
```

Settings are checked before any job starts, and an unknown key is an error. A relative path is
sought in the working directory (`--directory`), then where the command was typed. In zsh, quote
the brackets. Every value under `fleet` except `vehicles` is an assumption: see
[fleets](fleets.md). The keys from `gap` on are the options of each solve; `gap` counts only with
`commitment`, and `lp_gap` only without.
"""


def page() -> str:
    """The whole page: a table of the top-level keys, then one for each section."""
    defaults = SOLVE_DEFAULTS | yaml.safe_load((ROOT / "config.yaml").read_text("utf-8"))
    keys = SCHEMA["properties"]
    sections = {name: key["properties"] for name, key in keys.items() if "properties" in key}
    plain = {name: key for name, key in keys.items() if name not in sections}
    tables = [_table(f"`{name}`", section, defaults[name]) for name, section in sections.items()]
    return "\n".join([_HEAD, _table("Top level", plain, defaults), *tables])


def _table(title: str, keys: Config, defaults: Config) -> str:
    rows = [f"## {title}\n", "| key | default | meaning |", "|---|---|---|"]
    for name, key in keys.items():
        choices = [f"`{choice}`" for choice in key.get("items", key).get("enum", []) if choice]
        meaning = key["description"] + (f" Choices: {', '.join(choices)}." if choices else "")
        rows.append(f"| `{name}` | `{json.dumps(defaults[name])}` | {meaning} |")
    return "\n".join(rows) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
