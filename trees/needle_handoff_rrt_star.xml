<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="NeedleHandoffRrtStar">
  <include path="skills/needle.xml"/>

  <BehaviorTree ID="NeedleHandoffRrtStar" _description="A handoff among spheres, with each move planned by RRT*, after Draganov et al.">
    <SubTree ID="NeedleToGoal" planner="rrt_star"/>
  </BehaviorTree>
</root>
