<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="look.xml"/>
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Place" _description="Put the held block on a peg, and see that it rests there.">
    <Sequence>
      <RecoveryNode name="Carry and let go" number_of_retries="3" futile="no_path;blocked">
        <Sequence>
          <SubTree ID="HoverOverPeg" arm="{arm}" peg="{peg}" error="{error}"/>
          <Fallback name="Correct">
            <RecoveryNode number_of_retries="3">
              <PlanPlace arm="{arm}" peg="{peg}" careful="true" trajectory="{trajectory}" error_code="{error}"/>
              <Sequence name="Straighten it, and look again">
                <FailedWith error_code="{error}" codes="askew"/>
                <SubTree ID="HoverOverPeg" arm="{arm}" peg="{peg}" error="{error}"/>
              </Sequence>
            </RecoveryNode>
            <Sequence name="Straighten it on the way down">
              <FailedWith error_code="{error}" codes="askew"/>
              <PlanPlace arm="{arm}" peg="{peg}" trajectory="{trajectory}" error_code="{error}"/>
            </Sequence>
          </Fallback>
          <Move name="Lower" trajectory="{trajectory}" error_code="{error}"/>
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
          <ForceSuccess><AwaitPegAtRest peg="{peg}"/></ForceSuccess>
        </Sequence>
      </RecoveryNode>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="HoverOverPeg" _description="Carry the held block to just over a peg, and see both in one image.">
    <Sequence>
      <PlanPlace arm="{arm}" peg="{peg}" above="true" trajectory="{trajectory}" error_code="{error}"/>
      <Move name="Carry" trajectory="{trajectory}" error_code="{error}"/>
      <SubTree ID="LookAtHeldBlock" name="See block and peg" arm="{arm}" error="{error}"/>
    </Sequence>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="HoverOverPeg">
      <input_port name="arm">The arm that holds the block.</input_port>
      <input_port name="peg">Free peg that it is bound for.</input_port>
      <output_port name="error">Why it failed.</output_port>
    </SubTree>
    <SubTree ID="Place">
      <input_port name="arm">The arm that holds the block.</input_port>
      <input_port name="peg">Free peg to put it on.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
