"""The failure codes of registration, with their meanings."""

CODES = {
    "no_board": "Nothing in the camera's image has the shape of the board's top.",
    "no_landmarks": "The camera does not see the ring, or the spheres, on a tool's shaft.",
    "wrist_bent": "A tool's wrist sticks out too far for it to be drawn back unseen.",
    "poor_registration": "The looks at an arm were too few, or do not agree on where it stands.",
    "cell_not_saved": "The registered cell could not be written.",
}
