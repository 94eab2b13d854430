<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Place" _description="Put the held block on a peg, and see that it rests there.">
    <Sequence>
      <RecoveryNode name="Carry and let go" number_of_retries="3">
        <Sequence>
          <PlanPlace arm="{arm}" peg="{peg}" trajectory="{trajectory}" error_code="{error}"/>
          <Move name="Carry" trajectory="{trajectory}" error_code="{error}"/>
          <Release arm="{arm}" error_code="{error}"/>
        </Sequence>
        <Sequence name="Make way">
          <FailedWith error_code="{error}" codes="no_path;blocked;braked;stale_plan;collision"/>
          <SubTree ID="Withdraw" arm="{arm}" far="true"/>
        </Sequence>
      </RecoveryNode>
      <RecoveryNode name="See it seated" number_of_retries="4">
        <LocateBlock name="Confirm" peg="{peg}" error_code="{error}"/>
        <Sequence name="Clear the view">
          <FailedWith error_code="{error}" codes="hidden;perched;poor_fit;no_image"/>
          <SubTree ID="Withdraw" arm="{arm}"/>
          <Sleep msec="200"/>
        </Sequence>
      </RecoveryNode>
    </Sequence>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Place">
      <input_port name="arm">The arm that holds the block.</input_port>
      <input_port name="peg">Free peg to put it on.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
