"""Records of failures: the two record types, their calendars and the bundled sets."""
