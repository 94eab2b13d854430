<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="PegTransferUnilateral">
  <include path="skills/survey.xml"/>
  <include path="skills/transfer.xml"/>

  <BehaviorTree ID="PegTransferUnilateral" _description="PSM1 moves every block across and back.">
    <Sequence>
      <Checkpoint><SubTree ID="Verify" name="Before"/></Checkpoint>
      <Checkpoint><SubTree ID="OneWay" name="Across" direction="across"/></Checkpoint>
      <Checkpoint><SubTree ID="OneWay" name="Back" direction="back"/></Checkpoint>
      <SubTree ID="Verify" name="After"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="OneWay">
    <RecoveryNode number_of_retries="12" error_code="{error}">
      <Sequence>
        <FailOnceIfResumed/>
        <PlanTransfers direction="{direction}" variant="unilateral" arm="PSM1" transfers="{transfers}"/>
        <Parallel>
          <SubTree ID="Withdraw" name="Park the idle arm" arm="PSM2" far="true"/>
          <SubTree ID="TransferAll" arm="PSM1" transfers="{transfers}"/>
        </Parallel>
      </Sequence>
      <SubTree ID="Recover" direction="{direction}" error="{error}"/>
    </RecoveryNode>
  </BehaviorTree>
</root>
