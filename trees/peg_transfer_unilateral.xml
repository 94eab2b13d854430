<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="PegTransferUnilateral">
  <include path="skills/survey.xml"/>
  <include path="skills/transfer.xml"/>

  <BehaviorTree ID="PegTransferUnilateral" _description="PSM1 moves every block across and back.">
    <Sequence>
      <Checkpoint name="Before"><SubTree ID="BeginPegTransfer"/></Checkpoint>
      <Checkpoint name="Across"><SubTree ID="OneWay" direction="across"/></Checkpoint>
      <Checkpoint name="Back"><SubTree ID="OneWay" direction="back"/></Checkpoint>
      <SubTree ID="Verify" name="After"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="OneWay">
    <RecoveryNode number_of_retries="12" futile="no_room;no_path;unreachable;blocked;collision;nothing_to_grasp;wrong_blocks;over_limits;cramped;board_not_found" error_code="{error}">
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
