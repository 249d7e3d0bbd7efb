"""Run the tutorial's code from the project's folder, and keep its pictures in docs/pictures/."""

import re
from pathlib import Path

DOCS = Path(__file__).parent

page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
code = "\n".join(re.findall(r"^```python\n(.*?)^```$", page, re.MULTILINE | re.DOTALL))
exec(code.replace('savefig("', f'savefig("{DOCS.as_posix()}/pictures/'), {})
