"""The rules that turn the scores of one population into the next."""
