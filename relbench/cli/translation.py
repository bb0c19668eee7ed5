"""From what a user types to what Hydra accepts.

Hydra's grammar rejects many paths, reads `problem=...` as the choice of a config group, and cannot hold both
`ga.penalty=static` and `ga.penalty.weight=5`. So paths are quoted, and the keys of problems and algorithms travel
flat, under `typed`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from relbench.errors import InputError, unknown
from relbench.files import shipped
from relbench.files.documents import read_document

ALIASES = {"problem": "problems", "algorithm": "algorithms", "tuning": "space"}
_ONE_PATH = ("problem", "algorithm", "output", "claims", "name", "scheduler", "parts", "space", "tuning")
_PATH_LISTS = ("problems", "algorithms", "rivals", "holdout.problems")
_FLAT_BELOW = ("factors.", "holdout.factors.", "space.", "algorithm.")
_QUOTED_TEXT_OR_BACKSLASH = re.compile(r"""('[^']*'|"[^"]*")|\\""")


@dataclass
class Translation:
    arguments: list[str] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    experiment: str | None = None
    experiment_file: Path | None = None
    """An experiment given by its path, which Hydra cannot compose."""
    sweep: bool = False
    cleared: list[str] = field(default_factory=list)
    """Settings typed as null, which in the config cannot be told from those left alone."""


def setting_keys() -> set[str]:
    return set(read_document(shipped.CONF / "config.yaml")) - {"defaults", "hydra"}


def decode_key(key: str) -> str:
    return re.sub(r"_x([0-9a-f]{2,6})_", lambda match: chr(int(match[1], 16)), key.replace("-", "."))


def translate(overrides: Sequence[str], folders: Sequence[Path], sweep: bool) -> Translation:
    result = Translation(folders=list(folders), sweep=sweep)
    pairs = []
    for argument in overrides:
        if "=" in argument:
            key, _, value = argument.partition("=")
            pairs.append((key.strip().lstrip("+"), value))
        else:
            hint = (
                f"Did you mean task={argument}?"
                if argument.isalpha()
                else "Put quotation marks around a value that holds spaces."
            )
            raise InputError(f"expected key=value, not '{argument}'. {hint}")
    settings = setting_keys()
    for key, value in pairs:
        if key == "experiment":
            result.arguments += _experiment(_without_quotes(value), result)
        elif key.startswith(("hydra.", "hydra/")):
            prefix = "" if "/" in key else "++"
            literal = _literal_backslashes(value)
            result.arguments.append(f"{prefix}{key}={literal if _parses(literal) else _quoted(value)}")
        else:
            name = ALIASES.get(key, key.removeprefix("problem."))
            name = name.replace("factors.problem.", "factors.")
            result.cleared += [name] * (value == "null" and name in settings)
            is_setting = name.partition(".")[0] in settings and not name.startswith(_FLAT_BELOW)
            result.arguments.append(f"++{name if is_setting else _encode_key(name)}={_value(key, value, result.sweep)}")
    return result


def _encode_key(key: str) -> str:
    return "typed." + re.sub(r"^\d|[^A-Za-z0-9_.]", lambda match: f"_x{ord(match[0]):02x}_", key).replace(".", "-")


def _experiment(value: str, result: Translation) -> list[str]:
    own, ours = shipped.names("experiment", result.folders), shipped.names("experiment")
    if value not in own and Path(value).is_file():
        result.experiment, result.experiment_file = Path(value).stem, Path(value)
        result.folders.append(Path(value).resolve().parent)
        return []
    for name in value.split(",") if result.sweep else [value]:
        if name not in own:
            raise InputError(unknown("experiment", name, own))
        if name in ours and own[name] != ours[name]:
            raise InputError(
                f"{own[name]}: a shipped experiment has this name, and Hydra would run that one. Rename yours."
            )
        if not re.match(
            r"\ufeff?(\s*#.*\n)*?\s*# *@package +_global_", own[name].read_text(encoding="utf-8", errors="replace")
        ):
            raise InputError(f"{own[name]}: its first line must be '# @package _global_', or Hydra would ignore it.")
    result.experiment = value
    return [f"+experiment={value}"]


def _value(key: str, value: str, sweep: bool) -> str:
    literal = _literal_backslashes(value)
    bracketed = value.startswith("[") and value.endswith("]")
    structured = (bracketed and key == "parts") or (value.startswith("{") and value.endswith("}"))
    if key in _ONE_PATH + _PATH_LISTS and not structured and value != "null":
        if key in _PATH_LISTS and bracketed:
            if "{" in value and _parses(literal):
                return literal
            lists = value[1:-1].split("],[") if sweep else [value[1:-1]]
            return ",".join(f"[{','.join(map(_quoted, _items(one)))}]" for one in lists)
        if not value:
            raise InputError(f"{key}: needs a value.")
        if key in _PATH_LISTS and "," in value and not sweep and not Path(value[:250]).exists():
            raise InputError(f"{key}: put a list in brackets, as in '{key}=[{value}]'.")
        return ",".join(map(_quoted, _items(value) if sweep and key != "output" else [value]))
    if _parses(literal):
        if not sweep and OverridesParser.create().parse_override(f"key={literal}").is_sweep_override():
            raise InputError(_several_values(key, value))
        return literal
    return f"[{','.join(_value(key, item, sweep) for item in _items(value[1:-1]))}]" if bracketed else _quoted(value)


def _several_values(key: str, value: str) -> str:
    if re.fullmatch(r"\d{1,3}(,\d{3})+|0,\d+", value) and (value[0] == "0" or value.endswith("00")):
        return f"{key}={value}: write numbers with a decimal point, and without thousands marks."
    factor = key if "factors." in key else f"factors.{key}"
    return f"{key}={value} is several values. Write {factor}=[...] or '{factor}={{from:1,to:9}}', or add --multirun."


def _items(text: str) -> list[str]:
    return [
        item.strip()
        for item in re.findall(r"""\s*'[^']*'\s*(?=,|$)|\s*"[^"]*"\s*(?=,|$)|[^,]+""", text)
        if item.strip()
    ]


def _parses(value: str) -> bool:
    try:
        OverridesParser.create().parse_override(f"key={value}")
    except (HydraException, RecursionError):
        return False
    return True


def _literal_backslashes(value: str) -> str:
    """Outside quotation marks Hydra reads a backslash as an escape, which would spoil a Windows path."""
    return _QUOTED_TEXT_OR_BACKSLASH.sub(lambda match: match[1] or 2 * match[0], value)


def _without_quotes(text: str) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    return text[1:-1] if is_quoted else text


def _quoted(text: str) -> str:
    text = _without_quotes(text)
    text = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return "'" + re.sub(r"(\\*)('|$)", lambda match: match[1] * 2 + ("\\'" if match[2] else ""), text) + "'"
