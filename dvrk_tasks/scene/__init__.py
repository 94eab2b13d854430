"""The work cell: its description, the shapes in it and collision checking."""
