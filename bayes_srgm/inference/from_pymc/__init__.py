"""Fitting a model through its PyMC graph, and taking in draws that PyMC made."""
