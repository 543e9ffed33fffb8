"""Tools that every layer uses, and that know nothing of software reliability."""
