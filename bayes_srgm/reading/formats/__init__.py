"""The first stage: from bytes, or a DataFrame, to grids of text."""
