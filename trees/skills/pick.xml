<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Pick" _description="Grasp the block on a peg. The next move lifts it, so that lift and traverse are one spline.">
    <RecoveryNode number_of_retries="3">
      <Sequence>
        <Fallback name="Look, or go by the last look">
          <LocateBlock peg="{peg}" error_code="{error}"/>
          <FailedWith error_code="{error}" codes="hidden"/>
        </Fallback>
        <PlanPick arm="{arm}" peg="{peg}" trajectory="{trajectory}" error_code="{error}"/>
        <Move name="Reach" trajectory="{trajectory}" error_code="{error}"/>
        <Grasp arm="{arm}" error_code="{error}"/>
      </Sequence>
      <Sequence name="Back off">
        <FailedWith error_code="{error}" codes="missed_grasp;poor_fit;no_room;no_path;blocked;braked;stale_plan;collision"/>
        <Release arm="{arm}"/>
        <SubTree ID="Withdraw" arm="{arm}" far="true"/>
      </Sequence>
    </RecoveryNode>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Pick">
      <input_port name="arm">PSM1 or PSM2.</input_port>
      <input_port name="peg">Peg that holds the block.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
