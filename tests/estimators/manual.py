"""The estimator example of docs/architecture.md as a module, so that it can join `ESTIMATES`."""

import contextlib
import io
import re
from pathlib import Path

_page = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")
_example = re.search(r"## Adding an estimator.*?```python\n(.*?)```", _page, re.DOTALL).group(1)
with contextlib.redirect_stdout(io.StringIO()):
    exec(_example, globals())
