"""The README and the manual, and the examples in them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
"""Its groups are the language and the code."""


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples_in(page, *headings):
    """The blocks of Python under these headings, in order."""
    sections = (DOCS / page).read_text(encoding="utf-8").split("\n## ")
    chosen = "".join(section for section in sections if section.split("\n")[0] in headings)
    examples = [code for language, code in FENCED.findall(chosen) if language == "python"]
    assert examples
    return examples
