string name
float64[7] measured
# Where its committed motion will leave it.
float64[7] resting
# Why it cannot be commanded; empty if it can.
string problem
