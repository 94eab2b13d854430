<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="BlindUnilateral">
  <include path="blind.xml"/>

  <BehaviorTree ID="BlindUnilateral" _description="For `bench ablation`. It measures accuracy, so the arms take turns.">
    <SubTree ID="BlindTrial" variant="unilateral" far="false"/>
  </BehaviorTree>
</root>
