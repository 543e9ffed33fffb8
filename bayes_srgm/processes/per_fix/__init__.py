"""Processes whose failure rate changes at each fix, and follows no curve."""
