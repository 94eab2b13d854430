"""The simulated stereo camera: MuJoCo's renderer, behind a real lens's and sensor's faults."""
