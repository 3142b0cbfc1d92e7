"""The round loop and the choice of the number of rounds."""
