"""Takes people's names out of a photo's keywords.

A keyword is known to be a name if it is that of a tagged face, or if it stands under a heading for people.
"""

import itertools
import re
from collections.abc import Collection
from xml.dom import minidom

from app.files import xmp

_NAME_FIELDS = re.compile(r"PersonInImage|PersonDisplayName|mediapro/1\.0/People|acdsee\.com/regions/Name$")
_REGION_NAME = re.compile(r"/regions/Name$")
_KEYWORD_LISTS = re.compile(
    r"/(subject|hierarchicalSubject|weightedFlatSubject|TagsList|CatalogSets|keywords|Keywords|SupplementalCategories"
    r"|LastKeywordXMP|LastKeywordIPTC)$"
)
_CATEGORY_TREE = re.compile(r"acdsee\.com/iptc/1\.0/categories|metadataworkinggroup\.com/schemas/keywords/")
# The headings that photo managers give to people, in the languages that they commonly do it in.
_HEADING = re.compile(
    r"[\W_]*(people|persons?|faces?|names?|family|friends|who|personen|personnes?|personas?|persone|pessoas|personer)\W*",
    re.IGNORECASE,
)
_LEVELS, _SEPARATORS = re.compile(r"[|/\\>]"), re.compile(r"[,;]")


def names_in(document: minidom.Document | None, other_keywords: Collection[str]) -> set[str]:
    """Return the case-folded names that the XMP, or keywords from elsewhere, show to be those of people."""
    names, keywords = set[str](), list(other_keywords)
    for field in xmp.fields_in(document) if document else ():
        properties = [field.name, *map(xmp.name_of, field.ancestors)]
        if any(map(_NAME_FIELDS.search, properties)) or _REGION_NAME.search(field.name):
            names.add(field.text.strip().casefold())
        elif any(map(_CATEGORY_TREE.search, properties)):
            keywords += _paths_in_tree(field)
        elif any(map(_KEYWORD_LISTS.search, properties)):
            keywords.append(field.text)
    for levels in map(_levels_of, keywords):
        below_heading = itertools.dropwhile(lambda level: not _HEADING.fullmatch(level), levels)
        names.update(level for level in below_heading if not _HEADING.fullmatch(level))
    surnames_first = {", ".join(name.rsplit(" ", 1)[::-1]) for name in names}
    return (names | surnames_first) - {""}


def _paths_in_tree(field: xmp.Field) -> list[str]:
    """Return the keywords, with the levels above them, that one field of a tree of categories stands for."""
    if categories := xmp.parsed(field.text.encode()):  # ACDSee's is XML within one text
        texts = map(xmp.Field, categories.getElementsByTagName("Category"))
        return ["|".join(xmp.Field(each).text for each in [text.node, *text.ancestors][::-1]) for text in texts]
    # In MWG's, each level is a structure with a keyword and its children.
    own_keywords = (
        each.text
        for level in [*field.ancestors][::-1]
        for each in xmp.fields_in(level)
        if each.name.endswith("/Keyword") and next(each.ancestors) is level
    )
    return ["|".join(own_keywords)]


def has_name(keyword: str, names: Collection[str]) -> bool:
    """Return whether a keyword is one of the names, or has one among its levels."""
    return keyword.strip().casefold() in names or any(level in names for level in _levels_of(keyword))


def remove_names(document: minidom.Document, names: Collection[str]) -> None:
    """Remove each keyword that has one of the names, and any tree of categories that does."""
    for field in xmp.fields_in(document):
        properties = [field.name, *map(xmp.name_of, field.ancestors)]
        if any(map(_CATEGORY_TREE.search, properties)):
            if any(name in field.text.casefold() for name in names):
                xmp.remove(field.node)
        elif field.name == f"{xmp.RDF}li" and any(map(_KEYWORD_LISTS.search, properties)):
            if has_name(field.text, names):
                xmp.remove(field.node)
        elif _KEYWORD_LISTS.search(field.name):  # all in one text, as PDF's are
            field.set(", ".join(each.strip() for each in _SEPARATORS.split(field.text) if not has_name(each, names)))


def _levels_of(keyword: str) -> list[str]:
    return [level.strip().casefold() for level in _LEVELS.split(keyword)]
