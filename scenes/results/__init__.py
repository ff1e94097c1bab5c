"""The result folder: its format, and writing it so that nothing is lost."""
