"""Packs the copies of one part in rows and layers, as a person would."""
