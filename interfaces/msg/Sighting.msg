# What a look showed. It replaces what was believed about these pegs.
int32[] pegs
BlockEstimate[] blocks
BoardEstimate[<=1] board
