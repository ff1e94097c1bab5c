"""The search for dense layouts."""
