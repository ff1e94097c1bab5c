"""The energy of overlap between bodies, measured in their distance fields, and its minimisation."""
