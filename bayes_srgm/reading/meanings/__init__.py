"""The third stage: from a table to a record, by what its rows and columns mean."""
