"""The second stage: from a grid to a table, whose columns can be read as numbers or dates."""
