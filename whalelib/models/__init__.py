"""The mathematics: arrays in, arrays out. No files, no plots and no paper's numbers."""
