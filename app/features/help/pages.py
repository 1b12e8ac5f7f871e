"""The manual's pages as text: their order, their sections, and a search of them. No Qt."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial

from ....resources import MANUAL

CONTENTS = {
    "Start": ("README", "installation", "guide/tutorial", "guide/gestures-and-keys", "limits"),
    "Guide": (
        *("guide/open-files", "guide/fit-peaks", "guide/tie-peaks", "guide/fit-a-whole-spectrum"),
        *("guide/fit-coincidence-peaks", "guide/sum-a-region", "guide/calibrate"),
        *("guide/look-up-nuclides", "guide/sort-events", "guide/gate-and-project"),
        *("guide/remove-a-background", "guide/smooth-and-filter", "guide/find-peaks"),
        *("guide/deconvolve-and-unfold", "guide/add-subtract-and-rebin"),
        *("guide/find-ridges-and-rings", "guide/make-figures", "guide/process-many-runs"),
        *("guide/read-the-tables", "guide/save-and-export", "guide/work-in-python"),
    ),
    "Reference": (
        *("reference/formats", "reference/event-files", "reference/workspace-file"),
        *("reference/recipe-file", "reference/command-line", "reference/fits-in-python"),
        *("reference/display", "gallery/README", "reference/tspectrum"),
        *("reference/extending", "architecture"),
    ),
    "Methods": (
        *("methods/fitting", "methods/matrix-fitting", "methods/model-selection"),
        *("methods/solvers", "methods/sums", "methods/calibration", "methods/line-library"),
        *("methods/event-sorting", "methods/gating", "methods/backgrounds"),
        *("methods/transforms", "methods/peak-search", "methods/deconvolution"),
        *("methods/arithmetic", "methods/ridges-and-rings"),
    ),
    "Validation": (
        *("validation/fits", "validation/search-and-analysis", "validation/calibration"),
        *("validation/gates-and-sums", "validation/processing", "validation/tspectrum"),
        "validation/speed",
    ),
}

TUTORIAL, KEYS = "guide/tutorial.md", "guide/gestures-and-keys.md"

_HEADING_OR_CODE = re.compile(r"^```.*?^```|^#+ ([^\n]+)", re.MULTILINE | re.DOTALL)
_MARKUP = re.compile(r"\]\([^)]*\)|[`\[]|\*\*")


@dataclass(frozen=True)
class PageSection:
    page: str
    anchor: str
    heading: str
    text: str

    @property
    def address(self) -> str:
        return f"{self.page}#{self.anchor}"


def pages() -> dict[str, list[str]]:
    """By group, the pages that are there. An address is a path within the manual's folder."""
    return {
        group: [f"{name}.md" for name in names if (MANUAL / f"{name}.md").is_file()]
        for group, names in CONTENTS.items()
    }


def markdown(page: str) -> str:
    return (MANUAL / page).read_text(encoding="utf-8")


def anchors(headings: Iterable[str]) -> Iterator[str]:
    """As GitHub names them, so that one link serves both there and in the window."""
    seen: Counter[str] = Counter()
    for heading in headings:
        name = re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")
        yield f"{name}-{seen[name]}" if seen[name] else name
        seen[name] += 1


@cache
def sections(page: str) -> tuple[PageSection, ...]:
    """The first has the page's title."""
    text = markdown(page)
    found = [match for match in _HEADING_OR_CODE.finditer(text) if match[1]]
    headings = [_plain(match[1]) for match in found]
    ends = [*(match.start() for match in found[1:]), len(text)]
    texts = (_plain(text[match.end() : end]) for match, end in zip(found, ends, strict=True))
    return tuple(map(partial(PageSection, page), anchors(headings), headings, texts))


def title(page: str) -> str:
    return sections(page)[0].heading


def words_of(query: str) -> list[str]:
    """In lower case and without a plural's s, so that "Errors" finds "error"."""
    return [re.sub(r"(?<=\w\w[^\Ws])s$", "", word) for word in query.lower().split()]


def search(query: str) -> list[PageSection]:
    """The sections that have every word: first those headed by them, then by how often."""
    words = words_of(query)

    def has_all(section: PageSection) -> bool:
        text = f"{section.heading} {section.text}".lower()
        return all(word in text for word in words)

    def rank(section: PageSection) -> tuple[int, ...]:
        heading, text = section.heading.lower(), section.text.lower()
        return (
            sum(word in heading for word in words),
            " ".join(words) in text,
            min(text.count(word) for word in words),
        )

    every = (each for group in pages().values() for page in group for each in sections(page))
    return sorted(filter(has_all, every), key=rank, reverse=True) if words else []


def _plain(text: str) -> str:
    return " ".join(_MARKUP.sub("", text).split())
