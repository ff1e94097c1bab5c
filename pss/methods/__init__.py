"""The methods, each of which turns the scores of one population into the next population."""
