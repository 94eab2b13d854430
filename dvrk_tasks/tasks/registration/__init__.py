"""Registration: finding the board and the arms in the camera's frame, from rough poses."""
