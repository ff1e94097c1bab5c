"""The result folder: its format, and how it is read, written and edited without losing anything."""
