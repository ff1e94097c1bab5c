"""Nests hollow parts of similar shapes into chains, each of which the search moves as one body."""
