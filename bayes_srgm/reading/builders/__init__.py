"""The last stage: from a table whose columns are understood to a record."""
