"""The examples in the docs."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def examples_in(page, *headings):
    """The blocks of Python under these headings, in order."""
    sections = (DOCS / page).read_text(encoding="utf-8").split("\n## ")
    chosen = "".join(section for section in sections if section.split("\n")[0] in headings)
    examples = re.findall(r"```python\n(.*?)```", chosen, re.DOTALL)
    assert examples
    return examples
