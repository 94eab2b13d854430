<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="PegTransferUnilateral">
  <include path="skills/survey.xml"/>
  <include path="skills/transfer.xml"/>

  <BehaviorTree ID="PegTransferUnilateral" _description="PSM1 moves every block across and back.">
    <Sequence>
      <SubTree ID="Survey"/>
      <Parallel>
        <SubTree ID="Withdraw" name="Park the idle arm" arm="PSM2" far="true"/>
        <SubTree ID="OneWay" name="Across" direction="across"/>
      </Parallel>
      <SubTree ID="OneWay" name="Back" direction="back" transfers="{transfers}"/>
      <SubTree ID="Verify" transfers="{transfers}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="OneWay">
    <Sequence>
      <PlanTransfers direction="{direction}" variant="unilateral" arm="PSM1" transfers="{transfers}"/>
      <SubTree ID="TransferAll" arm="PSM1" transfers="{transfers}"/>
    </Sequence>
  </BehaviorTree>
</root>
