"""The ``bayes-srgm`` command."""

import argparse
import gc
import os
import sys
import threading
from collections.abc import Sequence
from functools import cache
from typing import NoReturn, TextIO

from bayes_srgm._core.messages import worded
from bayes_srgm.cli.parser import parser
from bayes_srgm.settings.flags_and_keys import as_flags

_USER_ERROR, _INTERRUPTED = 1, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    options = parser().parse_args(words)
    try:
        if options.command == "serve":
            _serve(options)
        # Imported only now, so that --help and a mistyped flag answer at once.
        from bayes_srgm.cli.commands import run

        say_once = cache(lambda doubt: _say(f"warning: {worded(doubt.text, as_flags)}"))
        text, status = run(options, words, say_once)
        _write(text)
    except KeyboardInterrupt:
        _say("interrupted")
        return _INTERRUPTED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _say(f"error: {place}{error.strerror or error}")
        return _USER_ERROR
    except ValueError as error:
        _say(f"error: {worded(error, as_flags)}")
        return _USER_ERROR
    return status


def _serve(options: argparse.Namespace) -> NoReturn:
    import webbrowser

    from bayes_srgm.app.files import Files
    from bayes_srgm.app.server import listen
    from bayes_srgm.settings.config import Config

    server = listen(Files(options.file, Config(options)), options.port, options.cores)
    address = f"http://{server.host}:{server.port}/"
    _write(f"{address}\nPress Ctrl-C to stop.")
    gc.freeze()
    gc.set_threshold(10_000)  # unlike the other commands, this one lives to need its memory back
    if not options.no_browser:  # a browser in the terminal would not return
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    server.serve_forever()
    raise KeyboardInterrupt  # which is what ended that, though werkzeug keeps it to itself


def command() -> None:
    """The console script."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny
    # Importing makes millions of objects and no garbage, and sweeping them takes over a second.
    gc.set_threshold(1_000_000)
    status = main()
    if status == _INTERRUPTED:
        os._exit(status)  # an ordinary exit would wait for the fits that threads have begun
    try:
        if sys.stderr is not None:
            sys.stderr.flush()  # another library's warning may be waiting
    except OSError:
        _discard(sys.stderr)
    gc.freeze()  # nor is there any point in sweeping on the way out
    sys.exit(status)


def _write(text: str) -> None:
    try:
        print(_printable(text, sys.stdout), flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):  # a reader such as head may have seen enough
            raise OSError(f"Cannot write to standard output: {error.strerror}.") from error


def _say(message: str) -> None:
    """A message that nobody is there to read must not change the outcome."""
    try:
        if sys.stderr is not None:
            print(_printable(f"bayes-srgm: {message}", sys.stderr), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Or else the interpreter would try to write again as it exits, and fail."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _printable(text: str, stream: TextIO | None) -> str:
    """Keep control characters in a user's file from reaching the terminal."""
    text = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)
