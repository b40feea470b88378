"""The API reference, from the docstrings of what the three packages export."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import evaluators
import optimizer
import policies
from experiments.manual import Manual

_PACKAGES = policies, evaluators, optimizer
_ENTRY = re.compile(r"^    (\w+): (.*(?:\n        .*)*)", re.MULTILINE)
_INTRODUCTION = """# API reference

Everything here keeps working in later releases. `python -m experiments api` writes this page from
the docstrings, and the [glossary](glossary.md) explains its words. Arguments after a `*` are
given by keyword.

Schemas such as `Cabin` and `Settings` are frozen pydantic models that take keywords. A wrong value
raises pydantic's `ValidationError`, which like `InputError` is a `ValueError`. Each schema has
`replace(**changes)`, which gives a changed copy and validates it.
"""


def write(manual: Manual) -> None:
    sections = [_INTRODUCTION]
    for package in _PACKAGES:
        sections.append(f"## {package.__name__}\n")
        for name, item in public_items(package):
            sections.append(_section(name, item))
    (manual.folder / "api.md").write_text("\n".join(sections), "utf-8")


def public_items(package: Any) -> Iterator[tuple[str, Any]]:
    """Each class and function, and after a class its own methods."""
    for name in package.__all__:
        if callable(item := getattr(package, name)):
            yield name, item
            for member in vars(item) if inspect.isclass(item) else ():
                if _is_public(member) and inspect.isroutine(getattr(item, member)):
                    yield f"{name}.{member}", getattr(item, member)


def parameters(item: Any) -> list[inspect.Parameter]:
    if inspect.isclass(item) and issubclass(item, Exception) and "__init__" not in vars(item):
        return []
    found = inspect.signature(item).parameters.values()
    return [
        p for p in found if p.name != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def described_fields(item: Any) -> dict[str, str]:
    """Those of a schema that carry their own description."""
    fields = getattr(item, "model_fields", {}) if inspect.isclass(item) else {}
    return {own.alias or name: own.description for name, own in fields.items() if own.description}


def _is_public(member: str) -> bool:
    return not member.startswith(("_", "model_"))


def _section(name: str, item: Any) -> str:
    """A heading, the prose, and a list each of the parameters, the errors and the properties."""
    prose, *lists = re.split(r"\n\n(?=\w+:\n)", inspect.getdoc(item) or "")
    defaults = {p.name: _default(p) for p in parameters(item)}
    lines = [f"{'####' if '.' in name else '###'} `{name}({_arguments(item)})`", "", prose]
    entries = []
    for key, description in described_fields(item).items():
        entries.append(f"- `{key}{defaults[key]}`: {description}")
    for text in lists:
        for key, description in _ENTRY.findall(text):
            label = f"Raises `{key}`" if text.startswith("Raises") else f"`{key}{defaults[key]}`"
            entries.append(f"- {label}: {' '.join(description.split())}")
    for member, value in vars(item).items() if inspect.isclass(item) else ():
        if _is_public(member) and isinstance(value, property):
            entries.append(f"- `.{member}`: {inspect.getdoc(value)}")
    return "\n".join([*lines, *([""] if entries else []), *entries]) + "\n"


def _arguments(item: Any) -> str:
    """Their names, with Python's star before those that must be given by keyword."""
    found = parameters(item)
    positional = [p.name for p in found if p.kind != p.KEYWORD_ONLY]
    keywords = [p.name for p in found if p.kind == p.KEYWORD_ONLY]
    return ", ".join([*positional, "*", *keywords] if keywords else positional)


def _default(parameter: inspect.Parameter) -> str:
    """Shown where it is a plain value. The description covers the others."""
    plain = isinstance(parameter.default, str | int | float | tuple)
    return f"={parameter.default!r}" if plain else ""
