"""One question, asked of many sets of rows."""
