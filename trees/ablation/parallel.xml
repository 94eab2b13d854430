<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="BlindParallel">
  <include path="blind.xml"/>

  <BehaviorTree ID="BlindParallel" _description="For `bench ablation`. It measures accuracy, so the arms take turns.">
    <SubTree ID="BlindTrial" variant="parallel" far="true"/>
  </BehaviorTree>
</root>
