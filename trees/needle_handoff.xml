<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="NeedleHandoff">
  <include path="skills/needle.xml"/>

  <BehaviorTree ID="NeedleHandoff" _description="Bring the needle to the wanted arm, grasp and pose, although it slips and the tracker is wrong.">
    <SubTree ID="NeedleToGoal"/>
  </BehaviorTree>
</root>
