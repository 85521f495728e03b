"""Reading, changing and writing XMP. A name here is a property's namespace followed by its local name."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from xml.dom import minidom
from xml.parsers.expat import ExpatError

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
# Before Python 3.13, minidom writes these bare, and a reader then takes them for spaces (XML 1.0, section 3.3.3). So
# they are written as characters that Unicode reserves for such use, and then replaced.
_WHITESPACE, _STAND_INS = "\n\r\t", "\ufdd0\ufdd1\ufdd2"


class Field(NamedTuple):
    """One simple value, written as an attribute or as an element."""

    node: minidom.Attr | minidom.Element

    @property
    def name(self) -> str:
        return name_of(self.node)

    @property
    def text(self) -> str:
        if isinstance(self.node, minidom.Attr):
            return self.node.value
        return "".join(child.data for child in self.node.childNodes if isinstance(child, minidom.Text)).strip()

    @property
    def ancestors(self) -> Iterator[minidom.Element]:
        """The elements around it, from the innermost."""
        node = self.node.ownerElement if isinstance(self.node, minidom.Attr) else self.node.parentNode
        while isinstance(node, minidom.Element):
            yield node
            node = node.parentNode

    def set(self, text: str) -> None:
        """Replace the value."""
        if isinstance(self.node, minidom.Attr):
            self.node.value = text
        else:
            assert self.node.ownerDocument is not None
            del self.node.childNodes[:]
            self.node.appendChild(self.node.ownerDocument.createTextNode(text))


def parsed(xmp: bytes) -> minidom.Document | None:
    """Return the document, or None if it is damaged."""
    if b"<!DOCTYPE" in xmp:  # XMP forbids it, and entities could expand without bound
        return None
    try:
        document = minidom.parseString(xmp.strip(b"\0 \r\n"))
        document.toxml()  # which fails, as all else would, on one that is nested too deeply
    except (ExpatError, RecursionError, LookupError, ValueError):
        return None
    return document


def serialised(document: minidom.Document) -> bytes:
    """Return a document's bytes. It must not be used afterwards."""
    for field in fields_in(document):
        if isinstance(field.node, minidom.Attr):
            field.set(field.text.translate(str.maketrans(_WHITESPACE, _STAND_INS)))
    references = {ord(stand_in): f"&#x{ord(space):X};" for space, stand_in in zip(_WHITESPACE, _STAND_INS, strict=True)}
    return "".join(node.toxml() for node in document.childNodes).translate(references).encode()


def name_of(node: minidom.Attr | minidom.Element) -> str:
    return f"{node.namespaceURI}{node.localName}"


def fields_in(parent: minidom.Document | minidom.Element) -> list[Field]:
    """Return all the simple values below a node, list items included."""
    elements = [*([parent] if isinstance(parent, minidom.Element) else []), *parent.getElementsByTagName("*")]
    leaves = [each for each in elements if not any(isinstance(child, minidom.Element) for child in each.childNodes)]
    attributes: list[Any] = [attribute for element in elements for attribute in element.attributes.values()]
    return [Field(node) for node in (*attributes, *leaves) if "/2000/xmlns/" not in name_of(node)]


def remove(node: minidom.Attr | minidom.Element) -> None:
    """Take a node out of its document, unless it is out already."""
    if isinstance(node, minidom.Attr):
        if node.ownerElement:
            node.ownerElement.removeAttributeNode(node)
    elif node.parentNode:
        node.parentNode.removeChild(node)  # type: ignore[misc]


def prune(document: minidom.Document, is_unwanted: Callable[[str], object]) -> None:
    """Remove every property, simple or not, whose name is unwanted."""
    for node in [*document.getElementsByTagName("*"), *(field.node for field in fields_in(document))]:
        if is_unwanted(name_of(node)):
            remove(node)
