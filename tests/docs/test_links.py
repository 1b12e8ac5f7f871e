"""The manual hangs together: links, pictures, lists of pages, and the page of keys."""

import re

import pytest

from peakvis.app.features.help import pages as manual_pages
from support.manual import DOCS, FENCED, PAGES, ROOT, name_of

README, CONTENTS = ROOT / "README.md", DOCS / "README.md"


def links_of(page):
    """Each relative link and picture, as its file and its anchor."""
    text = re.sub(r"`[^`\n]*`", "", FENCED.sub("", page.read_text(encoding="utf-8")))
    links = [link for link in re.findall(r"\]\(([^)]*)\)", text) if "://" not in link]
    parts = (link.partition("#") for link in links)
    return [((page.parent / name).resolve() if name else page, anchor) for name, _, anchor in parts]


def leads_somewhere(file, anchor):
    if not (anchor and file.is_file()):
        return file.is_file()
    return anchor in [section.anchor for section in manual_pages.sections(str(file))]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_pictures_resolve(page):
    assert not [link for link in links_of(page) if not leads_somewhere(*link)]
    if page != README:  # only docs/ is installed
        assert not [file for file, _ in links_of(page) if not file.is_relative_to(DOCS)]


def test_every_page_and_picture_is_reached():
    pages = set(PAGES) - {README}
    assert CONTENTS in {file for file, _ in links_of(README)}
    assert pages - {CONTENTS} <= {file for file, _ in links_of(CONTENTS)}
    assert pages == {DOCS / page for group in manual_pages.pages().values() for page in group}
    assert set(DOCS.rglob("*.png")) <= {file for page in PAGES for file, _ in links_of(page)}


def test_no_two_pages_share_a_title():
    titles = [manual_pages.title(str(page)) for page in PAGES]
    assert len(set(titles)) == len(titles)


def test_the_places_that_the_window_opens_exist():
    for address in (manual_pages.TUTORIAL, manual_pages.KEYS):
        page, _, anchor = address.partition("#")
        assert leads_somewhere(DOCS / page, anchor), address


def test_anchors_are_named_as_on_github():
    headings = ["What a double-click chooses", '"auto"', "Format, version 1", "ΔE-E", "auto"]
    assert list(manual_pages.anchors(headings)) == [
        *("what-a-double-click-chooses", "auto", "format-version-1", "δe-e", "auto-1")
    ]
