"""One file for each way to get an estimate other than the sample's."""
