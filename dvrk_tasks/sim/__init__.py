"""The embedded MuJoCo simulator and its referee."""
