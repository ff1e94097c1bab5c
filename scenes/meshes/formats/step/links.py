"""Finding the products of a STEP assembly whose shapes are in other files.

AP214 and AP242 tie a document file to a product in one of three ways, and AP203 lists it with the product.
"""

import posixpath
from collections import defaultdict
from typing import NamedTuple

from packing.errors import InputError
from scenes.meshes.formats.step.entities import Entities, Entity
from scenes.meshes.lookalikes import OTHER_MODELS, unversioned

SUFFIXES = (".step", ".stp")
_MODELS = (*SUFFIXES, *OTHER_MODELS, ".3mf", ".obj", ".stl", ".model", ".p21")

_USAGE = "NEXT_ASSEMBLY_USAGE_OCCURRENCE"
_DOCUMENTED = "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS"
_REFERENCES = ("APPLIED_DOCUMENT_REFERENCE", "CC_DESIGN_SPECIFICATION_REFERENCE")
_IDENTIFICATION = "APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT"
_SHAPES = (
    "MANIFOLD_SOLID_BREP",
    "BREP_WITH_VOIDS",
    "FACETED_BREP",
    "SHELL_BASED_SURFACE_MODEL",
    "MAPPED_ITEM",
)
KINDS = frozenset(
    {_USAGE, _DOCUMENTED, *_REFERENCES, _IDENTIFICATION, *_SHAPES}
    | {"DOCUMENT", "DOCUMENT_FILE", "DOCUMENT_PRODUCT_EQUIVALENCE", "EXTERNAL_SOURCE"}
    | {"PRODUCT_DEFINITION", "PRODUCT_DEFINITION_SHAPE", "SHAPE_DEFINITION_REPRESENTATION"}
    | {"SHAPE_REPRESENTATION", "SHAPE_REPRESENTATION_RELATIONSHIP"}
    | {"PROPERTY_DEFINITION", "PROPERTY_DEFINITION_REPRESENTATION"}
)


class Link(NamedTuple):
    names: list[str]  # The possible names of the file, with the likeliest first.
    usages: list[Entity]  # The occurrences that place it. An outermost product has none.


def links_of(entities: Entities) -> list[Link]:
    if entities.has_references:
        raise InputError("it takes entities from other files by a REFERENCE section; export it as one file")
    names, documents = _names(entities), _documents(entities)
    usages, assemblies = defaultdict(list), set()
    for _, usage in entities.of(_USAGE):
        if len(usage.references) >= 2:
            assemblies.add(usage.references[0])
            usages[usage.references[1]].append(usage)
    shapes = _representations(entities)
    shaped = assemblies | _shaped(entities, shapes)
    links = []
    for product, _ in entities.of("PRODUCT_DEFINITION", _DOCUMENTED):
        own = [name for each in (product, *shapes[product]) for at in documents[each] for name in names[at]]
        if own and product not in shaped and (product in usages or shapes[product]):
            own.sort(key=lambda name: not name.lower().endswith(SUFFIXES))
            links.append(Link(list(dict.fromkeys(own))[:20], usages[product]))
    return links


def _representations(entities: Entities) -> defaultdict[int, list[int]]:
    """Return the shape representations of each product."""
    owners = {number: each.references[:1] for number, each in entities.of("PRODUCT_DEFINITION_SHAPE")}
    shapes: defaultdict[int, list[int]] = defaultdict(list)
    for _, each in entities.of("SHAPE_DEFINITION_REPRESENTATION"):
        for product in owners.get(each.references[0], ()) if each.references else ():
            shapes[product] += each.references[1:2]
    return shapes


def _shaped(entities: Entities, shapes: dict[int, list[int]]) -> set[int]:
    """Return the products whose shape is in this file. Their documents are drawings or the file itself."""
    solids = {number for number, _ in entities.of(*_SHAPES)}
    empty = {
        number for number, each in entities.of("SHAPE_REPRESENTATION") if solids.isdisjoint(each.references)
    }
    for _, each in entities.of("SHAPE_REPRESENTATION_RELATIONSHIP"):
        empty.difference_update(each.references)
    return {product for product, own in shapes.items() if not empty.issuperset(own)}


def _documents(entities: Entities) -> defaultdict[int, list[int]]:
    """Return the documents of each product or representation."""
    found: defaultdict[int, list[int]] = defaultdict(list)
    versions, equivalents = {}, {}
    for number, each in entities.of(_DOCUMENTED):
        found[number] += each.references[2:10]
        versions[each.references[0] if each.references else 0] = each.references[2:10]
    for _, each in entities.of("DOCUMENT_PRODUCT_EQUIVALENCE"):
        if len(each.references) == 2:
            equivalents[each.references[0]] = versions.get(each.references[1], [])
    for _, each in entities.of(*_REFERENCES):
        for item in each.references[1:]:
            found[item] += [*equivalents.get(each.references[0], ()), each.references[0]]
    described = {number: each.references[:1] for number, each in entities.of("PROPERTY_DEFINITION")}
    for _, each in entities.of("PROPERTY_DEFINITION_REPRESENTATION"):
        if len(each.references) == 2:
            found[each.references[1]] += described.get(each.references[0], ())
    return defaultdict(list, {key: documents[:20] for key, documents in found.items()})


def _names(entities: Entities) -> defaultdict[int, list[str]]:
    """Return the possible file names of each document that is a model.

    Programs put the name, or its folder, in any of several places.
    """
    written: defaultdict[int, list[str]] = defaultdict(list)
    sources = {number: each.texts[:1] for number, each in entities.of("EXTERNAL_SOURCE")}
    for _, each in entities.of(_IDENTIFICATION):
        if each.texts and len(each.references) > 2:
            source, name = "".join(sources.get(each.references[1], ())).strip(), each.texts[0]
            for document in each.references[2:]:
                written[document] += [posixpath.join(source, name), name, source]
    for number, each in entities.of("DOCUMENT", "DOCUMENT_FILE"):
        written[number] += each.texts[:3]
    names, files = defaultdict(list), dict(entities.of("DOCUMENT_FILE"))
    for number, texts in written.items():
        given = [text.strip() for text in texts[:20] if text.strip()]
        if number in files and not any("." in text for text in given):
            given = [text + suffix for text in given for suffix in SUFFIXES]
        names[number] = [text for text in given if unversioned(text).lower().endswith(_MODELS)]
    return names
