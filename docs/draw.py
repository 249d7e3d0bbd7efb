"""Run the tutorial's code from the project's folder, and keep its pictures in docs/pictures/."""

import os
import re
from pathlib import Path

DOCS = Path(__file__).parent
os.environ["SOURCE_DATE_EPOCH"] = "0"  # so that the same picture is the same PDF

page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
code = "\n".join(re.findall(r"^```python\n(.*?)^```$", page, re.MULTILINE | re.DOTALL))
exec(code.replace('savefig("', f'savefig("{DOCS.as_posix()}/pictures/'), {})
