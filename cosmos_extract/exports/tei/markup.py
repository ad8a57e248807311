"""Building and writing XML."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, tostring

from cosmos_extract.tables.export import NOT_IN_XML

NAMESPACE = "http://www.tei-c.org/ns/1.0"
_RUNNING_TEXT = frozenset({"p", "head", "figDesc", "formula", "note", "row", "persName"})


def add(parent: Element, tag: str, text: object = None, *, id: str | None = None, **attributes: object) -> Element:
    """Attributes that are None or empty are left out."""
    given = {"xml:id": id, **attributes}
    element = SubElement(parent, tag, {name: str(value) for name, value in given.items() if value not in (None, "")})
    element.text = None if text is None else str(text)
    return element


def append_text(parent: Element, text: str) -> None:
    if len(parent):
        parent[-1].tail = (parent[-1].tail or "") + text
    else:
        parent.text = (parent.text or "") + text


def written(root: Element, *, declared: bool = True) -> str:
    """A character that XML forbids becomes U+FFFD. Dropping it could join two digits into another number."""
    _indent(root, "\n")
    xml = NOT_IN_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml}\n' if declared else f"{xml}\n"


def _indent(element: Element, line: str) -> None:
    if len(element) and element.tag not in _RUNNING_TEXT:
        element.text = line + "\t"
        for child in element:
            _indent(child, line + "\t")
            child.tail = line + "\t"
        element[-1].tail = line
