<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="PegTransferParallel">
  <include path="skills/survey.xml"/>
  <include path="skills/transfer.xml"/>

  <BehaviorTree ID="PegTransferParallel" _description="Both arms at once move their own blocks across and back.">
    <Sequence>
      <Checkpoint name="Before"><SubTree ID="Verify"/></Checkpoint>
      <Checkpoint name="Across"><SubTree ID="OneWay" direction="across"/></Checkpoint>
      <Checkpoint name="Back"><SubTree ID="OneWay" direction="back"/></Checkpoint>
      <SubTree ID="Verify" name="After"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="OneWay">
    <RecoveryNode number_of_retries="12" error_code="{error}">
      <Sequence>
        <FailOnceIfResumed/>
        <PlanTransfers direction="{direction}" variant="parallel" transfers="{transfers}"/>
        <Parallel success_count="2" failure_count="1">
          <Sequence name="PSM1">
            <SubTree ID="TransferAll" arm="PSM1" transfers="{transfers}"/>
            <SubTree ID="Withdraw" arm="PSM1"/>
          </Sequence>
          <Sequence name="PSM2">
            <SubTree ID="TransferAll" arm="PSM2" transfers="{transfers}"/>
            <SubTree ID="Withdraw" arm="PSM2"/>
          </Sequence>
        </Parallel>
      </Sequence>
      <SubTree ID="Recover" direction="{direction}" error="{error}"/>
    </RecoveryNode>
  </BehaviorTree>
</root>
