import itertools
import json

import pytest

from bayes_srgm.app.files import Files
from bayes_srgm.app.form import FormConfig
from bayes_srgm.app.server import create_app

PORT = 8123  # of the test client, which opens no socket


class Tab:
    """Makes the requests that the page's script does."""

    numbers = itertools.count(1)

    def __init__(self, app, name):
        self.app, self.name, self.shown = app, name, ""
        self.data, self.files, self.values = [], {}, {"compare.models": ["nhpp/exponential"]}

    def open(self, path, method="GET", **options):
        return self.app.test_client().open(
            path, f"http://127.0.0.1:{PORT}", method=method, **options
        )

    def upload(self, name, content):
        kept = self.open("/files", "POST", query_string={"name": name}, data=content).json
        self.files[kept["name"]] = kept["token"]
        return kept["name"]

    def drop(self, path):
        self.data = [self.upload(path.name, path.read_bytes())]

    def post(self, path, changes=()):
        self.values = self.values | dict(changes)
        state = {"data": self.data, "files": self.files, "values": self.values}
        return self.open(path, "POST", data=json.dumps(state))

    def ask(self, changes=(), number=None):
        path = f"/tabs/{self.name}/{number or next(self.numbers)}?shown={self.shown}"
        response = self.post(path, changes)
        if response.status_code == 200:
            self.shown = response.json["id"]
        return response

    def download(self, name):
        return self.open(f"/answers/{self.shown}/{name}")


@pytest.fixture
def new_tab():
    """Open a tab on a new server that was given some files, or on the server of another tab."""
    names = map(str, itertools.count())

    def new_tab(beside=None, files=(), config=None):
        app = (
            beside.app
            if beside
            else create_app(Files(list(files), config or FormConfig(b"")), PORT, 1)
        )
        return Tab(app, next(names))

    return new_tab


@pytest.fixture
def tab(new_tab):
    return new_tab()
