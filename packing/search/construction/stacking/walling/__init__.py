"""The choice and bedding of the stones of a freestanding wall."""
