"""Processes whose rate drifts or comes in bursts, among them the default local trend."""
