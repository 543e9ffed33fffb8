"""The questions that a fit, a comparison or an assumed curve can answer."""
