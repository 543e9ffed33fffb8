"""The ``bayes-srgm`` command."""

import contextlib
import os
import sys
import warnings
from collections.abc import Sequence

from bayes_srgm.cli.arguments import parser

_USER_ERROR, _INTERRUPTED = 1, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    options = parser().parse_args(words)
    try:
        # Imported only now, so that --help and a mistyped flag answer at once.
        from bayes_srgm.cli.commands import run

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            print(_printable(run(options, words), sys.stdout.encoding), flush=True)
    except KeyboardInterrupt:
        _say("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError) as error:
        _say(f"error: {error}")
        return _USER_ERROR
    return 0


def command() -> None:
    """The console script."""
    status = main()
    if status == _INTERRUPTED:
        os._exit(status)  # an ordinary exit would wait for the fits that threads have begun
    sys.exit(status)


def _say(message: str) -> None:
    print(_printable(f"bayes-srgm: {message}", sys.stderr.encoding), file=sys.stderr, flush=True)


def _printable(text: str, encoding: str | None) -> str:
    """Keep control characters in a user's file from reaching the terminal."""
    text = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    return text.encode(encoding or "utf-8", "replace").decode(encoding or "utf-8")
