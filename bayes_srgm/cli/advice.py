"""The library's messages name Python arguments. On the command line they must name flags."""

import re
import shlex

from bayes_srgm.cli.arguments import READING, flag

_FLAGS = {name: flag(name) for name in (*READING, "reliability", "mission", "test_time")}
_FLAGS["life"] = "--release-life"

_QUOTED = r'"[^"]*"'
_VALUE = rf"True|{_QUOTED}|\{{(?:{_QUOTED}|[^}}])*\}}|-?\d[\w.:+-]*(?<!\.)|"
# Quoted text is matched too, so that an "end=" in a user's cell or path is left as it is.
_ARGUMENT = re.compile(rf"{_QUOTED}|(?<![\w/\\.-])({'|'.join(_FLAGS)})=({_VALUE})")
_ENTRY = re.compile(rf'"([^"]*)": ((?:{_QUOTED}|[^}}])*)')


def with_flags(message: str) -> str:
    """Rewrite each argument in a message, such as date_order="dmy", as its flag."""
    return _ARGUMENT.sub(_rewrite, message)


def _rewrite(match: re.Match[str]) -> str:
    if not match[1]:
        return match[0]
    name, value = _FLAGS[match[1]], match[2]
    if entry := _ENTRY.search(value):
        choices = re.findall(r'"([^"]*)"', entry[2]) or ["NAME"]
        return " ".join(f"{name} {shlex.quote(f'{entry[1]}={choice}')}" for choice in choices)
    return name if value in ("", "True") else f"{name} {shlex.quote(value.strip('"'))}"
