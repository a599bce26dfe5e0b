"""One function of an estimate, applied to many sets of rows."""
