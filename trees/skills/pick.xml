<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Pick" _description="Grasp the block on a peg, as last seen. The next move lifts it, so that lift and traverse are one spline.">
    <RecoveryNode number_of_retries="3">
      <Sequence>
        <PlanPick arm="{arm}" peg="{peg}" trajectory="{trajectory}" error_code="{error}"/>
        <Move name="Reach" trajectory="{trajectory}" error_code="{error}"/>
        <Grasp arm="{arm}" error_code="{error}"/>
      </Sequence>
      <Fallback>
        <Sequence name="Make way">
          <FailedWith error_code="{error}" codes="blocked;braked;stale_plan"/>
          <SubTree ID="Withdraw" arm="{arm}"/>
        </Sequence>
        <Sequence name="Back off and look again">
          <FailedWith error_code="{error}" codes="missed_grasp;no_room;no_path;collision"/>
          <Fallback>
            <FailedWith error_code="{error}" codes="no_room;no_path;collision"/>
            <MayRecover error_code="{error}"/>
          </Fallback>
          <Release arm="{arm}"/>
          <SubTree ID="Withdraw" arm="{arm}" far="true"/>
          <SubTree ID="Glance" peg="{peg}"/>
        </Sequence>
      </Fallback>
    </RecoveryNode>
  </BehaviorTree>

  <BehaviorTree ID="Glance" _description="Refresh what is known of a block, if it can be seen.">
    <ForceSuccess>
      <LocateBlock peg="{peg}"/>
    </ForceSuccess>
  </BehaviorTree>

  <BehaviorTree ID="LookAhead" _description="Glance at the next block while the arm carries the last one away.">
    <ForEach items="{pegs}" item="{peg}">
      <Sequence>
        <Sleep name="Until the arm has left" msec="700"/>
        <SubTree ID="Glance" peg="{peg}"/>
      </Sequence>
    </ForEach>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="LookAhead">
      <input_port name="pegs">None, or the peg of the next block.</input_port>
    </SubTree>
    <SubTree ID="Pick">
      <input_port name="arm">PSM1 or PSM2.</input_port>
      <input_port name="peg">Peg that holds the block.</input_port>
    </SubTree>
    <SubTree ID="Glance">
      <input_port name="peg">Peg that holds the block.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
