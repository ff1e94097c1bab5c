"""Parsing a slicer's XML settings. Slicers do not escape all that users type, so these may be malformed."""

import html
import re
from xml.etree.ElementTree import Element, SubElement, TreeBuilder

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats import markup
from scenes.text import decode

# Each relevant tag has an attribute, which distinguishes it from text such as "<part>" in a name.
_TAG = re.compile(r"<(?:(object|volume|part|metadata)(?=\s+\w+\s*=\s*[\"'])|/(object|volume|part)\s*>)")
_ATTRIBUTE = re.compile(r"\s++(\w++)\s*+=\s*+([\"'])")
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});")


def parse_config(data: bytes) -> Element:
    if not data.strip():
        return Element("config")
    limits.SETTINGS_TAGS.check(data.count(b"<"))
    builder = TreeBuilder()
    try:
        markup.parse(data, "settings", builder.start, builder.end)
    except InputError:
        return _tag_by_tag(decode(data))
    return builder.close()


def _tag_by_tag(text: str) -> Element:
    """Recover the objects, volumes and metadata from settings that the XML parser rejected."""
    if "</config>" not in text[-1000:]:  # A truncated file might lack a negative volume.
        raise InputError("its slicer settings are cut short or damaged; save it again from the slicer")
    config = Element("config")
    parents = [config]
    steps = _TAG.split(text)
    for opened, closed, rest in zip(steps[1::3], steps[2::3], steps[3::3], strict=True):
        depth = 1 if "object" in (opened, closed) else 3 if opened == "metadata" else 2
        del parents[depth:]
        if opened:
            element = SubElement(parents[-1], opened, _attributes(rest))
            if opened != "metadata":
                parents.append(element)
    return config


def _attributes(text: str) -> dict[str, str]:
    """Parse a tag's attributes. Slicers write `value` last, so it extends to the end of the tag."""
    attributes, at = {}, 0
    while found := _ATTRIBUTE.match(text, at):
        name, quote = found.groups()
        closing = re.compile(rf"{quote}\s*+/?>" if name == "value" else quote).search(text, found.end())
        at = closing.start() + 1 if closing else len(text)
        attributes[name] = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text[found.end() : at - 1])
    return attributes
