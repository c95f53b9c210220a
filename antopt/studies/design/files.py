"""Studies from TOML files and templates, and their stored form in a run folder."""

import os
import re
import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from antopt.errors import InputError
from antopt.nec_models.decks.deck import MAX_SEGMENTS, Deck
from antopt.nec_models.decks.reader import parse_deck
from antopt.nec_models.templates import make_template
from antopt.studies.design.specification import read_specification
from antopt.studies.design.study import Study
from antopt.textfiles import read_text

_MOST_BYTES = 1_000_000


def read_study(path: str | os.PathLike[str], **changes: Any) -> Study:
    """The study in a TOML file. Keywords replace its top-level keys, such as `budget`."""
    file = Path(path)
    text = re.sub(r"\r\n?", "\n", read_text(file, "study file", _MOST_BYTES))
    keys = _parse(text, str(file))
    locate = partial(_locate, str(file), text)
    deck = read_specification(keys, locate).deck
    if deck is None:
        raise InputError(f'{file} names no deck. Add a first line such as: deck = "antenna.nec"')
    model = file.parent / deck.replace("\\", "/")
    if not model.is_file():
        raise InputError(
            f"{locate(('deck',))}: there is no deck {model}. Give its path from the study's folder."
        )
    return Study(model, **keys | changes, locate=lambda at: "" if at and at[0] in changes else locate(at))


def template_study(name: str, low_mhz: float, high_mhz: float, **changes: Any) -> Study:
    """The study that `antopt new` would write. Keywords replace its keys."""
    starter = make_template(name, low_mhz, high_mhz)
    return Study(parse_deck(starter.deck, f"{starter.name}.nec"), **tomllib.loads(starter.study) | changes)


def stored(study: Study) -> tuple[dict[str, Any], dict[str, str]]:
    """A study as plain data, and the text of its deck by name. The user's functions are only named."""
    keys = study.spec.model_dump(exclude_none=True, exclude={"goal", "deck"})
    keys["goal"] = {
        key: [{"function": getattr(each, "__name__", "")} if callable(each) else each for each in formulas]
        for key, formulas in study.spec.goal
    }
    if not isinstance(study.model, Deck):
        return keys, {}
    name = Path(study.model.name).name
    return keys | {"deck": name, "max_segments": study.model.max_segments}, {name: study.model.text}


def restored(keys: Mapping[str, Any], inputs: Mapping[str, str]) -> Study | None:
    """The study that `stored` gave, or None if it had functions, which only its own program can supply."""
    formulas = [each for listed in keys.get("goal", {}).values() for each in listed]
    if keys.get("deck") not in inputs or not all(isinstance(each, str) for each in formulas):
        return None
    deck = parse_deck(inputs[keys["deck"]], keys["deck"], max_segments=keys.get("max_segments", MAX_SEGMENTS))
    return Study(deck, **keys)


def _parse(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name} nests too deeply. Write it as the docs show.") from None
    except ValueError as error:
        cause, line = re.fullmatch(
            r"(.*?)(?: \(at (?:line (\d+).*|end of document)\))?", str(error), re.DOTALL
        ).groups()  # type: ignore[union-attr]
    shown = text.split("\n")[int(line) - 1] if line else ""
    if re.search("[“”‘’]", shown):
        mend = 'Use plain quotes, ".'
    elif "\\" in shown:
        mend = "Write a path with / in place of \\."
    else:
        mend = "In TOML, text takes quotes and numbers are written as 0.5, with no unit."
    raise InputError(f"{name}{f', line {line}' if line else ''}: this is not TOML ({cause}). {mend}")


def _locate(name: str, text: str, keys: tuple[str | int, ...]) -> str:
    """Follow the keys through the text, each from where the last one stood."""
    text, position, found = re.sub(r"(?m)#.*$", "", text), 0, False
    for key in keys:
        if isinstance(key, str):
            pattern = rf"""(?m)(?:^|[\[.{{,])[ \t]*["']?(?P<at>{re.escape(key)})["']?[ \t]*[=.\]]"""
        else:  # An entry of a list of formulas.
            pattern = rf"""\A[^"'\n]*(?:\s*["'][^"'\n]*["'][\s,]*){{{key}}}\s*(?P<at>["'])"""
        if match := re.search(pattern, text[position:]):
            position, found = position + match.end("at"), True
    return f"{name}, line {text.count(chr(10), 0, position) + 1}" if found else name
