"""``python -m bayes_srgm`` is the ``bayes-srgm`` command."""

from bayes_srgm.cli import command

if __name__ == "__main__":
    command()
