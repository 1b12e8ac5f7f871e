"""Recognizing and parsing XML."""

import re
from xml.etree import ElementTree

from ..io.source import Source


def root_tag(source: Source) -> str:
    """The name of the outermost element, or "" if the file is not XML."""
    found = re.match(r"(?s)(?><!--.*?-->|<[?!][^>]*>|\]>|\s)*+<(?:\w+:)?(\w+)[\s>/]", source.start)
    return found[1] if found else ""


def xml_text(source: Source) -> str:
    text = source.text().lstrip()
    if "<!ENTITY" in text:
        raise ValueError("it declares XML entities, which can expand without end")
    return text


def parse_xml(source: Source) -> ElementTree.Element:
    """The document, with the namespaces taken off its tags."""
    try:
        root = ElementTree.fromstring(xml_text(source))
    except ElementTree.ParseError as error:
        raise ValueError(f"its XML is damaged or cut short ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
