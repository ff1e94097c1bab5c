"""Deciding which surfaces of a file form one part: open patches, objects that touch, and loose bodies."""
