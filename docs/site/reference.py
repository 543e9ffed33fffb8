"""Show the API under its public names, and warn of whatever the reference leaves out."""

import inspect
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

import bayes_srgm

PACKAGE = bayes_srgm.__name__
PUBLIC_MODULES = {PACKAGE} | {
    f"{PACKAGE}.{name}"
    for name in bayes_srgm.__all__
    if inspect.ismodule(getattr(bayes_srgm, name))
}
log = logging.getLogger(__name__)


def public_name(module: str, name: str) -> str:
    """Return a name as a user writes it after ``bayes_srgm.``. A result's class has no module."""
    return f"{module}.{name}".removeprefix(f"{PACKAGE}.") if module in PUBLIC_MODULES else name


def hide_private_module(app: Sphinx, domain: str, kind: str, content: nodes.Element) -> None:
    for signature in content.parent.findall(addnodes.desc_signature):
        if signature["module"] not in PUBLIC_MODULES:
            for prefix in list(signature.findall(addnodes.desc_addname)):
                prefix.parent.remove(prefix)


def link_short_name(
    app: Sphinx, env: BuildEnvironment, link: addnodes.pending_xref, text: nodes.Element
) -> nodes.reference | None:
    """Let a docstring in any module link to `compare` or `ShipDate`."""
    if link["refdomain"] != "py":
        return None
    python, target = env.domains.python_domain, link["reftarget"]
    names = [name for name in python.objects if name.endswith(f".{target}")]
    if not names:
        return None
    name = min(names, key=len)
    return python.resolve_xref(env, link["refdoc"], app.builder, "obj", name, link, text)


def unlink_plain_types(app: Sphinx, page: nodes.document) -> None:
    """Sphinx would take a type such as "float or date" for a link to ``ShipDate.date``."""
    for link in list(page.findall(addnodes.pending_xref)):
        if link["reftype"] == "class" and link["reftarget"].islower():
            link.replace_self(link.children)


def explain_mapping(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """The docstrings that a mapping inherits are in Python's own shorthand."""
    if getattr(value, "__module__", None) == "collections.abc":
        lines[:] = [f"As ``dict.{value.__name__}``, with each record's name as the key to its fit."]


def check_parameters(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Warn of a parameter with no explanation. Napoleon has by now made each a ``:param:``."""
    if kind not in {"function", "method", "class"} or not value.__module__.startswith(PACKAGE):
        return
    if kind == "method" and name.startswith(f"{PACKAGE}.processes."):
        return  # these share a few arguments, which their page explains once
    explained = re.findall(r"^:param [\\*]*(\w+):", "\n".join(lines), re.MULTILINE)
    if kind == "class" and not explained and name.split(".")[-1] not in built_by_users():
        return
    parameters = set(inspect.signature(value).parameters) - {"self", "cls"}
    if differing := parameters ^ set(explained):
        log.warning("%s: its docstring and signature differ in %s", name, sorted(differing))


def recorded_interface() -> list[str]:
    """Return the public names and calls. A test keeps this file true to the package."""
    file = Path(__file__).parents[2] / "tests/public_interface.txt"
    return file.read_text(encoding="utf-8").splitlines()


def built_by_users() -> set[str]:
    return {line.partition("(")[0] for line in recorded_interface() if "(" in line}


def check_names(app: Sphinx, env: BuildEnvironment) -> None:
    shown = set()
    for page in env.found_docs:
        if page.startswith("docs/reference/"):
            for signature in env.get_doctree(page).findall(addnodes.desc_signature):
                name = public_name(signature["module"], signature["fullname"])
                shown.add(name)
                if signature.parent["objtype"] == "class":  # its arguments are its attributes
                    arguments = signature.findall(addnodes.desc_sig_name)
                    shown |= {f"{name}.{argument.astext()}" for argument in arguments}
    for line in recorded_interface():
        name = line.partition("(")[0].replace("curves.Curve", "Curve")  # one class, two names
        inherited = re.sub(r"\.(CurveProcess|TrendRenewal)\.", ".Process.", name)
        if not {name, inherited, inherited.replace(".Process.", ".CurveProcess.")} & shown:
            log.warning("the public name %s is not in the reference", name)


def setup(app: Sphinx) -> None:
    app.connect("object-description-transform", hide_private_module)
    app.connect("missing-reference", link_short_name)
    app.connect("doctree-read", unlink_plain_types)
    app.connect("autodoc-process-docstring", explain_mapping)
    app.connect("autodoc-process-docstring", check_parameters, priority=600)
    app.connect("env-check-consistency", check_names)
