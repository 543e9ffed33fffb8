"""The saved format: one NetCDF file, with a description as JSON in its attributes.

Every key is spelled out in this package, so that renaming something elsewhere cannot change the
format. Readers ignore keys that they do not know. See docs/saving.md.
"""
