<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Survey" _description="Find the board and its blocks. If the arms hide some, withdraw them and look again.">
    <RecoveryNode number_of_retries="2">
      <SurveyBoard blocks="{blocks}" error_code="{error}"/>
      <Sequence>
        <FailedWith error_code="{error}" codes="hidden;poor_fit"/>
        <Parallel success_count="2" failure_count="1">
          <SubTree ID="Withdraw" arm="PSM1"/>
          <SubTree ID="Withdraw" arm="PSM2"/>
        </Parallel>
      </Sequence>
    </RecoveryNode>
  </BehaviorTree>

  <BehaviorTree ID="Verify" _description="Survey the board, and check that the transfers have happened.">
    <Sequence>
      <SubTree ID="Survey" blocks="{blocks}"/>
      <ConfirmTransfers transfers="{transfers}" blocks="{blocks}"/>
    </Sequence>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Survey">
      <output_port name="blocks">The blocks that rest around pegs.</output_port>
    </SubTree>
    <SubTree ID="Verify">
      <input_port name="transfers">From PlanTransfers.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
