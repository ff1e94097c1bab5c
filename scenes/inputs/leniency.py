"""Normalising unambiguous slips in a scene file or an instance, such as `Units = "MM"` or `count = "4"`."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from packing.errors import InputError
from scenes.inputs.sizes import read_number
from scenes.units import unit_named

_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)
_NUMBER = re.compile(r"[-+]?[0-9.,]{1,30}(?:[eE][-+]?[0-9]{1,3})?")
_THOUSAND = re.compile(r"[1-9][0-9]{0,2}\.000")  # This is one in English, and a thousand in German.


def as_meant(model: type[BaseModel], data: dict[str, Any], path: Path) -> dict[str, Any]:
    """Return the data with its keys and values spelt as the model expects.

    Anything ambiguous is left unchanged, so that the model rejects it.
    """
    fields = {field.alias or name: field.annotation for name, field in model.model_fields.items()}
    meant: dict[str, Any] = {}
    written: dict[str, str] = {}
    for given, value in data.items():
        key = _key_meant(fields, given, value)
        if key != given and key in data and model.model_config.get("extra") != "forbid":
            continue
        if written.setdefault(key, given) != given:
            raise InputError(f"{path}: {written[key]!r} and {given!r} are the same key: give it once")
        meant[key] = _value(_kinds(fields[key]), value, path) if key in fields else value
    return meant


def _key_meant(fields: dict[str, Any], given: str, value: Any) -> str:
    """Return the field that a key stands for. Its value tells the table `container` from `containers`."""
    alike = sorted((key for key in fields if _folded(key) == _folded(given)), key=lambda key: key != given)
    tables = [key for key in alike if isinstance(value, dict) and any(map(_is_table, _kinds(fields[key])))]
    return (tables or alike or [given])[0]


def _folded(word: str) -> str:
    """Return a word in lower case, without hyphens, underscores, spaces and a final s."""
    return re.sub(r"[-_\s]", "", word).casefold().removesuffix("s")


def _kinds(annotation: Any) -> list[Any]:
    """Return the types that an annotation allows."""
    if get_origin(annotation) is Annotated:
        return _kinds(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for member in get_args(annotation) for kind in _kinds(member)]
    return [annotation]


def _value(kinds: list[Any], value: Any, path: Path) -> Any:
    """Return the value converted to one of the allowed types, or unchanged if none fits."""
    for kind in kinds:
        if get_origin(kind) is list and isinstance(value, list | dict):
            inner = _kinds(get_args(kind)[0])
            if isinstance(value, list):
                return [_value(inner, each, path) for each in value]
            if _is_table(inner[0]):
                return [_value(inner, value, path)]
        if _is_table(kind) and isinstance(value, dict):
            return as_meant(kind, value, path)
        if get_origin(kind) is Literal and isinstance(value, str):
            word = unicodedata.normalize("NFKC", value).strip()
            word = unit_named(word) or word
            for choice in get_args(kind):
                if word.casefold() == choice or (len(choice) > 2 and _folded(word) == _folded(choice)):
                    return choice
    return _scalar(kinds, value)


def _is_table(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _scalar(kinds: list[Any], value: Any) -> Any:
    """Convert between text, numbers and Booleans where the meaning is clear."""
    if type(value) in kinds or type(value) not in (str, int, float):
        return value
    if bool in kinds:
        return _FLAGS.get(str(value).strip().lower(), value)
    if float not in kinds and int not in kinds:
        return str(value) if str in kinds and isinstance(value, int) else value
    number = value
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        with suppress(InputError):
            number = (
                value if int in kinds and _THOUSAND.fullmatch(value.strip()) else read_number(value.strip())
            )
    if int in kinds and isinstance(number, float):
        return int(number) if number.is_integer() and abs(number) < 2**53 else value
    return number
