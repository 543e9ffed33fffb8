"""The page's server. It listens on loopback, and answers only its own page."""

import io
import socket
from contextlib import suppress
from typing import Any

import flask
import jinja2
from flask import Response, abort, request
from werkzeug.exceptions import BadRequest, HTTPException
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from bayes_srgm import datasets
from bayes_srgm._core.messages import message_of
from bayes_srgm._core.threads import resolve_cores
from bayes_srgm.app import choices, form
from bayes_srgm.app.answers import Analyst, Answer, Question, Replaced
from bayes_srgm.app.downloads import DOWNLOADS
from bayes_srgm.app.files import Files
from bayes_srgm.app.views import answer_view, doubts_view, messages_view
from bayes_srgm.reading import limits
from bayes_srgm.reading.contents import contents_of
from bayes_srgm.reporting.render.page import style_sheet
from bayes_srgm.settings.config import LARGEST_FILE

_LOOPBACK = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; sandbox"
_READ_FIRST = ("sheet", "encoding", "decimal")  # what it takes to find a file's table

page = flask.Blueprint("page", __name__)


class _QuietHandler(WSGIRequestHandler):
    def log_request(self, *arguments: Any) -> None:
        pass


def listen(files: Files, port: int = 0, cores: int | None = None) -> BaseWSGIServer:
    """Return a server that is bound to ``port``, or to a free one if that is 0."""
    resolve_cores(cores)
    try:
        bound = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError):
        raise OSError(
            f"Cannot listen on port {port}, which is in use or not allowed. Leave --port out to "
            "take a free one."
        ) from None
    with bound:
        port = bound.getsockname()[1]
        app = create_app(files, port, cores)
        return make_server(
            _LOOPBACK, port, app, threaded=True, request_handler=_QuietHandler, fd=bound.fileno()
        )


def create_app(files: Files, port: int, cores: int | None = None) -> flask.Flask:
    app = flask.Flask("bayes_srgm.app")
    app.jinja_options = {"autoescape": True, "undefined": jinja2.StrictUndefined}
    names = (_LOOPBACK, "localhost")
    hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())
    app.config.update(HOSTS=hosts, FILES=files, ANALYST=Analyst(files, cores))
    app.register_blueprint(page)
    return app


def _files() -> Files:
    return flask.current_app.config["FILES"]


def _analyst() -> Analyst:
    return flask.current_app.config["ANALYST"]


@page.before_app_request
def refuse_other_sites() -> None:
    """Another site could reach loopback through the browser, or by pointing its name there."""
    host = request.headers.get("Host", "").lower()
    if (
        host not in flask.current_app.config["HOSTS"]
        or request.headers.get("Origin", f"http://{host}") != f"http://{host}"
        or request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    ):
        abort(403, "This server answers only its own page. Open the address that it printed.")


@page.after_app_request
def add_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


@page.errorhandler(ValueError)
@page.errorhandler(OSError)
def explain(error: Exception) -> tuple[dict[str, str], int]:
    """Bad input gets the library's own message."""
    return {"error": messages_view([message_of(error)], flask.g.get("values", {}))}, 422


@page.app_errorhandler(HTTPException)
def say_plainly(error: HTTPException) -> Response:
    return Response(error.description, error.code, mimetype="text/plain")


@page.get("/")
def index() -> str:
    return flask.render_template(
        "page.html.j2",
        panels=form.PANELS,
        bundled=datasets.names(),
        start={"opening": _files().opening, "choices": choices.fixed_choices()},
    )


@page.get("/report.css")
def report_style() -> Response:
    return Response(style_sheet(), mimetype="text/css")


@page.post("/files")
def upload() -> dict[str, str]:
    """The file is the request's body. As part of a form, it would be spooled to the disk."""
    name, token = _files().add(request.args["name"], _body("The file", limits.FILE_BYTES))
    return {"name": name, "token": token}


@page.post("/settings")
def settings() -> dict[str, Any]:
    config = form.FormConfig(_body("The settings file", LARGEST_FILE), request.args["name"])
    return {"values": form.as_values(config)}


@page.post("/choices")
def offer() -> dict[str, Any]:
    question = _question()
    sources = _files().sources(question.files, question.data)
    options = {name: question.values.get(f"read.{name}") or None for name in _READ_FIRST}
    contents = contents_of(list(filter(None, map(sources.find, question.data))), **options)
    return {"choices": choices.from_contents(contents, str(question.values.get("read.by", "")))}


@page.post("/tabs/<tab>/<int:number>")
def ask(tab: str, number: int) -> dict[str, Any]:
    """Answer when the work is done. Meanwhile the page asks for its progress."""
    try:
        answer = _analyst().answer(_question(), tab, number, request.args.get("shown", ""))
    except Replaced:
        abort(409, "A newer request has replaced this one.")
    return answer_view(answer, flask.g.values)


@page.post("/tabs/<tab>/progress")
def progress(tab: str) -> dict[str, Any]:
    """A doubt about the file comes at once, as it may be a reason not to wait."""
    values = _question().values
    work = (own := _analyst().tabs.get(tab)) and own.work
    steps = [(label, *counts) for label, counts in work.steps.items()] if work else []
    return {
        "steps": [step for step in steps if step[1] < step[2]],
        "doubts": doubts_view(list(work.doubts) if work else (), values),
    }


@page.post("/answers/<key>")
def recall(key: str) -> dict[str, Any]:
    return answer_view(_answer(key), _question().values)


@page.get("/answers/<key>/<int:number>.svg")
def figure(key: str, number: int) -> Response:
    if number >= len((answer := _answer(key)).figures):
        abort(404)
    headers = {"Content-Security-Policy": _PICTURE_POLICY}
    return Response(answer.picture(number, "phone" in request.args), 200, headers, "image/svg+xml")


@page.get("/answers/<key>/<name>")
def download(key: str, name: str) -> Response:
    content = DOWNLOADS[name](_answer(key)) if name in DOWNLOADS else abort(404)
    return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=name)


def _answer(key: str) -> Answer:
    answer = _analyst().answers.get(key)
    return answer or abort(410, "This answer is no longer kept. Reload the page.")


def _body(what: str, limit: int) -> bytes:
    if request.content_length is None:
        abort(411)
    limits.check(what, request.content_length, limit, "MB")
    return request.get_data(cache=False)


def _question() -> Question:
    """Return the tab's state, and keep its values for the buttons in any message."""
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        question = Question(**flask.json.loads(_body("The form", limits.MB)))
        lists = [value for value in question.values.values() if not isinstance(value, str | bool)]
        lists += [question.data, list(question.files.values())]
        if all(type(own) is list and all(type(item) is str for item in own) for own in lists):
            flask.g.values = question.values
            return question
    raise BadRequest("The form is too large, or is not this page's.")
