# A sign of life. DDS takes many seconds to notice that a process has died.
string node
# Changes when the node restarts.
string instance
# The goals that it has accepted and not yet ended.
unique_identifier_msgs/UUID[] goals
