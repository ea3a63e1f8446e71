"""Check a config against the workflow's schema, and fill in its defaults."""

import re
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from .._messages import suggest

# YAML 1.1 reads `1e-3` as text, because it has no decimal point.
_EXPONENT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")
_TYPES = {
    "object": "a mapping of keys to values",
    "array": "a list",
    "string": "text",
    "integer": "a whole number",
}


def checked(config: Any, schema_path: str | Path) -> dict[str, Any]:
    """A copy of a valid config, with every default in place."""
    schema = yaml.safe_load(Path(schema_path).read_text(encoding="utf-8"))
    if not config:
        raise ValueError("the config is empty or was not given; `glplugin init` writes one")
    errors = list(jsonschema.Draft202012Validator(schema).iter_errors(config))
    if errors:
        # A mistyped key also shows as a missing one, and the first is the better clue.
        raise ValueError(_explain(min(errors, key=lambda e: e.validator != "additionalProperties")))
    filled: dict[str, Any] = {}
    for section in ("datasets", "models"):
        keys = schema["properties"][section]["additionalProperties"]["properties"]
        defaults = {key: rule["default"] for key, rule in keys.items() if "default" in rule}
        filled[section] = {name: defaults | entry for name, entry in config[section].items()}
    return filled


def with_numbers(value: Any) -> Any:
    """`value`, with any text such as `1e-3` turned into the number that was meant."""
    if isinstance(value, list):
        return [with_numbers(item) for item in value]
    return float(value) if isinstance(value, str) and _EXPONENT.fullmatch(value) else value


def _explain(error: jsonschema.ValidationError) -> str:
    place = ".".join(["config", *map(str, error.absolute_path)])
    rule: Any = error.validator_value
    if "propertyNames" in error.schema_path:
        return (
            f"{place}: {error.instance!r} cannot name a folder; use letters, digits, '_', '-' and "
            "'.', start with a letter or digit, and put a name that is a number in quotes"
        )
    if error.validator == "additionalProperties":
        valid = error.schema["properties"]  # type: ignore[index]
        key = next(key for key in error.instance if key not in valid)  # type: ignore[attr-defined]
        return f"{place}: unknown key {key!r}; {suggest(key, valid)}"
    if error.validator == "enum":
        return f"{place}: unknown value {error.instance!r}; {suggest(error.instance, rule)}"
    if error.validator == "type":
        wanted = _TYPES[rule if isinstance(rule, str) else rule[0]]
        return f"{place} must be {wanted}, not {error.instance!r}"
    return f"{place}: {error.message}"
