"""Processes whose gaps between failures are independent on a curve's clock."""
