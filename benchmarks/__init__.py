"""Speed and memory, as ratios taken in one run. docs/performance.md has the results."""

PARTS = (
    "commands",
    "speed",
    "national",
    "peers",
    "pypsa_fleet",
    "commitment",
    "sessions",
    "scale",
    "pypsa_eur",
)
