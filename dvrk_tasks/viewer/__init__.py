"""The web page that shows a run: its tree, its timeline and the robot."""
