"""Processes: the noise around a curve. Each gives a likelihood, replicas and a future."""
