"""Checks that the parts come apart, by finding an order of removal and replaying its moves."""
