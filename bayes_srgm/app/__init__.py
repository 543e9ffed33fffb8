"""The local page of ``bayes-srgm serve``: a form for the settings, beside the report."""
