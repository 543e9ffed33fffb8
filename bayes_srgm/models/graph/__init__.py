"""A model's PyMC graph. Importing these modules imports PyMC, which is slow."""
