"""The peg transfer competition of ICRA 2026: its clock, its rules and its score."""
