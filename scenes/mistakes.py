"""Turning pydantic's validation errors into messages that name the file, the key and what is allowed."""

import difflib
import reprlib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from packing.errors import InputError

MOST_SHOWN = 5
Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], data: object, path: Path) -> Model:
    """Return the data as an instance of the model, or raise an `InputError` that lists its mistakes.

    Each field's description is quoted to say what the field allows.
    """
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key also makes the right one missing, so unknown keys are reported alone.
        found = [each for each in error.errors() if each["type"] == "extra_forbidden"] or error.errors()
        mistakes = list(dict.fromkeys(_explain(model, data, dict(each)) for each in found[:100]))
        more = ["and more"] if len(mistakes) > MOST_SHOWN else []
        raise InputError(f"{path}: " + "; ".join(mistakes[:MOST_SHOWN] + more)) from None


def _explain(model: type[BaseModel], value: Any, mistake: dict[str, Any]) -> str:
    """Return the message for one of pydantic's errors. `value` is the whole document."""
    table: type[BaseModel] | None = model
    key, allowed = "", None
    for step in mistake["loc"]:
        if table is None:
            break
        if isinstance(step, int):
            key, value = f"{key}[{step + 1}]", value[step]
            continue
        keys = {field.alias or name: field for name, field in table.model_fields.items()}
        key = f"{key}.{step}".lstrip(".")
        if step not in keys:
            return f"{key} is not a known key: {_suggest(step, list(keys), model)}"
        allowed = keys[step].description
        if step not in value:
            return f"{key} is missing" + (f": give {allowed}" if allowed else "")
        table, value = _table_in(keys[step].annotation), value[step]
    if mistake["type"] == "value_error":
        return f"{key}: {mistake['ctx']['error']}".removeprefix(": ")
    advice = f"give {allowed}" if allowed else mistake["msg"].lower()
    return f"{key or 'its content'} is {reprlib.repr(value)}: {advice}"


def _table_in(annotation: Any) -> type[BaseModel] | None:
    """Return the model that a type annotation contains, if there is one."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _suggest(key: str, keys: list[str], top: type[BaseModel]) -> str:
    """Return advice for an unknown key. `keys` are those of its table, and `top` is the file's model."""
    if key in top.model_fields:
        return "move it to the top of the file, above the first [table]"
    if close := difflib.get_close_matches(key.lower(), keys, n=1, cutoff=0.7):
        return f"did you mean {close[0]}?"
    for name, field in top.model_fields.items():
        if (table := _table_in(field.annotation)) and key in table.model_fields:
            return f"it belongs in the table {name}"
    return f"the keys here are {', '.join(keys)}"
