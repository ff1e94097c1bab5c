"""The search for the goal that opens as many bins as the parts need."""
