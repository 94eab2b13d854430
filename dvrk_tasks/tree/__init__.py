"""The behaviour-tree engine. It knows nothing of robots."""
