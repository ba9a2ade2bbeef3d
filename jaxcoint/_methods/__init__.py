"""One folder for each method: its numerics, its function and its result."""
