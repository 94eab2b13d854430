"""The failure codes of peg transfer, with their meanings."""

CODES = {
    "board_not_found": "The camera cannot make out the board's pegs.",
    "empty": "The peg has no block.",
    "block": "`ConfirmPeg` saw a block on a peg that should be empty.",
    "perched": "The block sits on its peg, and does not rest on the board.",
    "poor_fit": "What the camera sees does not match a block well enough.",
    "loose": "A block lies on the board, around no peg.",
    "missing": "Some of `board.blocks` cannot be found on the board.",
    "wrong_blocks": "The blocks are on other pegs than they should be, or their number is wrong.",
    "cramped": "Even the best grasp leaves little room for the arm's errors.",
    "askew": "The wrist has to turn before the tool can come down, which would undo a look.",
    "not_offered": "The giver has not set out on its offer.",
}
