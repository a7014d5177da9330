"""The settings file: read however it was saved, and edited with its comments kept."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import ValidationError
from pydantic.fields import FieldInfo
from tomlkit.exceptions import TOMLKitError

from orchestration.home.errors import UsageError
from orchestration.home.settings.section import Section
from orchestration.home.settings.sections import Settings
from scrapers.errors import suggestion
from scrapers.files import read_file
from warehouse.export.destination import whole_file

_DECIMAL_COMMA = re.compile(r"^(\s*[\w.-]+\s*=\s*-?\d+),(\d{1,2}|\d{4,})(?=\s*(#|$))", re.MULTILINE)
_COMMENT_WIDTH = 98


def read_settings(path: Path) -> Settings:
    return _validated(_document(path).unwrap(), path)


def edit_settings(path: Path, changes: Mapping[str, object]) -> None:
    """Set values by their dotted names. A file that would be invalid is not written."""
    document = _document(path) if path.exists() else tomlkit.parse(_template())
    for dotted_name, value in changes.items():
        *sections, name = dotted_name.split(".")
        table: Any = document
        for section in sections:
            table = table.setdefault(_as_spelt(section, table), tomlkit.table())
        table[_as_spelt(name, table)] = value
    _validated(document.unwrap(), path)
    with whole_file(path) as draft:
        draft.write_text(document.as_string(), encoding="utf-8")


def changed_settings(settings: Settings, changes: Mapping[str, object]) -> Settings:
    """A copy with values changed by their dotted names."""
    values = settings.model_dump()
    for dotted_name, value in changes.items():
        section, _, name = dotted_name.rpartition(".")
        (values.setdefault(section, {}) if section else values)[name] = value
    return _validated(values, "The options")


def sections() -> dict[str, type[Section]]:
    """Each section by its name. The settings above the first section have the name ''."""
    defaults = {name: field.default for name, field in Settings.model_fields.items()}
    return {"": Settings} | {n: type(d) for n, d in defaults.items() if isinstance(d, Section)}


def fields_of(section: type[Section]) -> dict[str, FieldInfo]:
    return {n: f for n, f in section.model_fields.items() if not isinstance(f.default, Section)}


def default_text(field: FieldInfo) -> str:
    """A setting's default as it is written in the file, or nothing if it has none."""
    default = field.get_default(call_default_factory=True)
    return "" if default is None else tomlkit.item(default).as_string()


def _template() -> str:
    return "\n".join(line for name in sections() for line in _section_lines(name))


def _section_lines(name: str) -> Iterator[str]:
    section = sections()[name]
    if name:
        yield f"[{name}]"
    yield from (*_comment(section.__doc__), "")
    for key, field in fields_of(section).items():
        yield from (*_comment(field.description), f"# {key} = {default_text(field)}".rstrip(), "")


def _comment(text: str | None) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(" ".join((text or "").split()), _COMMENT_WIDTH)]


def _document(path: Path) -> tomlkit.TOMLDocument:
    text = _DECIMAL_COMMA.sub(r"\1.\2", read_file(path).text)
    try:
        return tomlkit.parse(text)
    except TOMLKitError as error:
        raise UsageError(
            f'{path} cannot be read: {error}. Write each setting once, as name = "text", '
            "name = 1.5 or name = true."
        ) from None


def _validated(values: Mapping[str, Any], source: Path | str) -> Settings:
    try:
        return Settings.model_validate(_normalised(values, source))
    except ValidationError as error:
        problems = " ".join(_problem(details) for details in error.errors())
        raise UsageError(f"{source}: {problems}") from None


def _key(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def _as_spelt(key: str, table: Mapping[str, object]) -> str:
    return next((name for name in table if _key(name) == key), key)


def _normalised(table: Mapping[str, Any], source: Path | str) -> dict[str, Any]:
    values = {}
    for name, value in table.items():
        if _key(name) in values:
            raise UsageError(f"{source}: '{name}' is set twice. Delete one of the two.")
        values[_key(name)] = _normalised(value, source) if isinstance(value, dict) else value
    return values


def _problem(details: Mapping[str, Any]) -> str:
    name = ".".join(map(str, details["loc"]))
    if details["type"] == "extra_forbidden":
        return f"'{name}' is not a setting.{_nearest_setting(name)}"
    if details["type"] == "value_error":
        return f"{name}: {details['ctx']['error']}"
    choices = re.findall("'(.*?)'", details.get("ctx", {}).get("expected", ""))
    return f"{name}: {details['msg']}.{suggestion(str(details['input']), choices)}"


def _nearest_setting(name: str) -> str:
    known = [
        f"{section_name}.{key}".lstrip(".")
        for section_name, section in sections().items()
        for key in section.model_fields
    ]
    misplaced = [other for other in known if other.split(".")[-1] == name.split(".")[-1]]
    return suggestion(misplaced[0] if misplaced else name, known)
