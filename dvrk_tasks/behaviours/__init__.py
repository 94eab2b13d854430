"""The leaves that trees are made of."""
