<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="PegTransferParallel">
  <include path="skills/survey.xml"/>
  <include path="skills/transfer.xml"/>

  <BehaviorTree ID="PegTransferParallel" _description="Both arms at once move their own blocks across and back.">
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
        <PlanTransfers direction="{direction}" variant="parallel" transfers="{transfers}"/>
        <Parallel success_count="2" failure_count="1">
          <Sequence name="PSM1">
            <SubTree ID="TransferAll" arm="PSM1" transfers="{transfers}"/>
            <SubTree ID="StepAside" arm="PSM1" transfers="{transfers}"/>
          </Sequence>
          <Sequence name="PSM2">
            <SubTree ID="TransferAll" arm="PSM2" transfers="{transfers}"/>
            <SubTree ID="StepAside" arm="PSM2" transfers="{transfers}"/>
          </Sequence>
        </Parallel>
      </Sequence>
      <SubTree ID="Recover" direction="{direction}" error="{error}"/>
    </RecoveryNode>
  </BehaviorTree>

  <BehaviorTree ID="StepAside" _description="An arm that has done its share waits nearby, unless the other has more to do.">
    <Sequence>
      <SelectTransfers transfers="{transfers}" picker="{arm}" fewer="{done_first}"/>
      <SubTree ID="Withdraw" arm="{arm}" far="{done_first}"/>
    </Sequence>
  </BehaviorTree>
</root>
