"""The samplers. ``adaptive`` is the default, and ``pooled`` the default for pooled models."""
