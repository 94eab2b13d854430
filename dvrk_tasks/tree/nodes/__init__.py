"""The nodes that every tree can use. Those that BehaviorTree.CPP has keep its names, ports and semantics."""
