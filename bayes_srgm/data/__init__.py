"""Records of failures: the two data types, and readers for users' files."""
