"""The model of the time to close a bug."""
