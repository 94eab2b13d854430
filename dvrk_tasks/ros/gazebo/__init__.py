"""Gazebo behind the same CRTK front as the embedded simulator."""
