"""The construction of stable layouts, by lowering parts one by one to where they rest on a pile."""
