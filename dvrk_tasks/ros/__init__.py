"""ROS 2 nodes, message conversion and the CRTK devices. Nothing else imports rclpy."""
