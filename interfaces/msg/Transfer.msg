# A block's journey from one peg to another.
int32 source
int32 target
string picker
string placer
# The peg that the picker goes to next, if any.
int32[] following
