"""The board, its pegs and the blocks in colour pictures: one photograph, or a stereo pair."""
