"""The built-in curves: ``declarations`` lists them, and each family's formulas have a file."""
