"""What a person would type to ask the same."""

import re
from collections.abc import Mapping
from typing import Any

from tabsim.display import plain
from tabsim.studies.options import Question, Setting

_FLAGS = {
    "n": "-n",
    "targets": "--target",
    "bands": "--band",
    "parameters": "--set",
    "columns": "--map",
    "output": "-o",
}
_NEEDS_NO_QUOTES = re.compile(r"[\w@%+=:,./-]+")


def command_line(command: str, model: str, *options: Setting | Question) -> str:
    """A command, with those of its options that are not the usual ones."""
    unusual: dict[str, Any] = {}
    for group in options:
        usual = vars(type(group)())
        unusual |= {name: value for name, value in vars(group).items() if value != usual[name]}
    return typed_command([command, model], unusual)


def typed_command(arguments: list[str], options: Mapping[str, Any]) -> str:
    """The same, from the keywords of a call. One that is None is left out."""
    words = ["tabsim", *arguments]
    for name, value in options.items():
        if value is not None and value != []:
            words += _option(_FLAGS.get(name, f"--{name.replace('_', '-')}"), value)
    return " ".join(word if _NEEDS_NO_QUOTES.fullmatch(word) else _quoted(word) for word in words)


def _quoted(word: str) -> str:
    """Double quotes suit every shell, unless it would expand what is in them."""
    return "'" + word.replace("'", "'\\''") + "'" if re.search(r'["$`!\\]', word) else f'"{word}"'


def _option(flag: str, value: Any) -> list[str]:
    if flag == "--tornado":
        return [flag] if value is True else [flag, plain(100.0 * value)]
    if isinstance(value, Mapping):
        return [word for name, each in value.items() for word in (flag, f"{name}={_typed(each)}")]
    if isinstance(value, list | tuple) and flag != "--percentiles":
        return [word for each in value for word in (flag, each)]
    return [flag, _typed(value)]


def _typed(value: Any) -> str:
    if isinstance(value, Mapping):
        return ":".join(map(_typed, value.values()))
    if isinstance(value, list | tuple):
        return ",".join(map(_typed, value))
    return plain(value, 15) if isinstance(value, float | bool) else str(value)
