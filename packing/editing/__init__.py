"""Changes to a finished layout: removing, moving, exchanging and locking its parts."""
