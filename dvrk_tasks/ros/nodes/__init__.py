"""One module for each node. Its `make` takes an rclpy node and returns a `Program`."""
