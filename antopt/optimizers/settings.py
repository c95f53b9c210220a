"""A method's settings: read from text or JSON, checked against their annotations, and described."""

import math
from dataclasses import Field, fields
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from antopt.errors import InputError, unknown_name

TRUTHS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
UNSET = ("none", "null", "auto", "default")
NOUNS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}

_annotations = cache(get_type_hints)


def check_settings(method: Any) -> None:
    """Give each setting of a new method its annotated type, or refuse it."""
    for entry in fields(method):
        object.__setattr__(method, entry.name, read_setting(type(method), entry, getattr(method, entry.name)))


def read_setting(owner: Any, entry: Field, given: Any) -> Any:
    """The value of one setting from text, as on the command line, or from a Python or JSON value."""
    kind = _annotations(owner)[entry.name]
    where = f"{getattr(owner, 'name', owner.__name__)}: setting '{entry.name}'"
    try:
        value = _convert(given, kind)
    except (ValueError, OverflowError):
        words = [choice for choice in _choices(kind) if isinstance(choice, str)]
        if words and isinstance(given, str):
            raise unknown_name("value", given, words, where) from None
        raise InputError(f"{where} takes {_noun(kind)}, not {given!r}.") from None
    low, high = entry.metadata.get("low"), entry.metadata.get("high")
    for number in _numbers(value):
        if (low is not None and number < low) or (high is not None and number > high):
            raise InputError(f"{where} must be {_range(low, high)}, not {number:g}.")
    return value


def describe_settings(owner: Any) -> list[dict[str, Any]]:
    """One plain record a setting: the method's own first, then those that all methods share."""
    entries = sorted(fields(owner), key=lambda entry: entry.name in ("constraints", "penalty"))
    return [
        {
            "name": entry.name,
            "default": as_json(entry.default),
            "meaning": entry.metadata.get("meaning", ""),
            "takes": _noun(_annotations(owner)[entry.name]),
            "choices": _choices(_annotations(owner)[entry.name]),
            "low": entry.metadata.get("low"),
            "high": entry.metadata.get("high"),
        }
        for entry in entries
    ]


def as_json(value: Any) -> Any:
    return [as_json(item) for item in value] if isinstance(value, tuple) else value


def _convert(value: Any, kind: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    word = value.strip().lower() if isinstance(value, str) else None
    if origin in (Union, UnionType):
        return _convert_union(value, word, arguments)
    if origin is Literal:
        for choice in arguments:
            if str(choice).lower() == str(value).strip().lower():
                return choice
        raise ValueError
    if origin is tuple:
        return tuple(_convert(item, arguments[0]) for item in _items(value, arguments[0]))
    if kind is bool:
        truth = TRUTHS.get(str(value).strip().lower())
        if truth is None:
            raise ValueError
        return truth
    if kind in (int, float):
        return _convert_number(value, kind)
    if kind is str:
        if not isinstance(value, str | Integral):
            raise ValueError
        return str(value).strip()
    if kind is NoneType:
        raise ValueError
    return value


def _convert_union(value: Any, word: str | None, kinds: tuple[Any, ...]) -> Any:
    named = [choice for kind in kinds for choice in _choices(kind)]
    if NoneType in kinds and (value is None or (word in UNSET and word not in named)):
        return None
    for kind in kinds:
        try:
            return _convert(value, kind)
        except ValueError:
            continue
    raise ValueError


def _convert_number(value: Any, kind: type) -> float:
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise ValueError
    number = float(value)
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise ValueError
    return kind(number)


def _items(value: Any, item_kind: Any) -> list[Any]:
    """In text, commas part the items of a list, and semicolons the rows of a table."""
    if isinstance(value, str):
        separator = ";" if get_origin(item_kind) is tuple else ","
        return value.split(separator) if value.strip() else []
    return list(value) if isinstance(value, list | tuple | np.ndarray) else [value]


def _numbers(value: Any) -> list[float]:
    if isinstance(value, tuple):
        return [number for item in value for number in _numbers(item)]
    return [value] if isinstance(value, int | float) else []


def _choices(kind: Any) -> list[Any]:
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    return [choice for inner in get_args(kind) for choice in _choices(inner)]


def _noun(kind: Any) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return " or ".join("auto" if inner is NoneType else _noun(inner) for inner in arguments)
    if origin is Literal:
        return "one of " + ", ".join(map(str, arguments))
    if origin is tuple and get_origin(arguments[0]) is tuple:
        return "rows of numbers, as in 1,2;3,4"
    if origin is tuple:
        return f"a list parted by commas, each item {_noun(arguments[0])}"
    return NOUNS.get(kind, getattr(kind, "__name__", str(kind)))


def _range(low: float | None, high: float | None) -> str:
    if low is None:
        return f"at most {high:g}"
    return f"at least {low:g}" if high is None else f"from {low:g} to {high:g}"
