<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Give" _description="The giver's half of a handover. It lets go only once the taker has a grip, and must move away next.">
    <Sequence>
      <RecoveryNode number_of_retries="3">
        <Sequence>
          <PlanOffer arm="{arm}" peg="{peg}" trajectory="{trajectory}" error_code="{error}"/>
          <Move name="Offer" trajectory="{trajectory}" error_code="{error}"/>
        </Sequence>
        <Sequence name="Make way">
          <FailedWith error_code="{error}" codes="no_path;blocked;braked;stale_plan;collision"/>
          <SubTree ID="Withdraw" arm="{arm}" far="true"/>
        </Sequence>
      </RecoveryNode>
      <Meet at="offered"/>
      <Meet at="taken"/>
      <Release arm="{arm}"/>
      <Meet at="released"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="Take" _description="The taker's half of a handover.">
    <Sequence>
      <SubTree ID="Withdraw" arm="{arm}"/>
      <Meet at="offered"/>
      <RecoveryNode number_of_retries="3">
        <Sequence>
          <PlanTake arm="{arm}" trajectory="{trajectory}" error_code="{error}"/>
          <Move name="Reach" trajectory="{trajectory}" error_code="{error}"/>
          <Grasp arm="{arm}" error_code="{error}"/>
        </Sequence>
        <Sequence name="Back off">
          <FailedWith error_code="{error}" codes="missed_grasp;no_path;braked;stale_plan"/>
          <Release arm="{arm}"/>
          <SubTree ID="Withdraw" arm="{arm}"/>
        </Sequence>
      </RecoveryNode>
      <Meet at="taken"/>
      <Meet at="released"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="Handover" _description="A whole handover, for a task that is not pipelined.">
    <Parallel success_count="2" failure_count="1">
      <Sequence>
        <SubTree ID="Give" arm="{giver}" peg="{peg}"/>
        <SubTree ID="Withdraw" arm="{giver}"/>
      </Sequence>
      <SubTree ID="Take" arm="{taker}"/>
    </Parallel>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Give">
      <input_port name="arm">The arm that holds the block.</input_port>
      <input_port name="peg">Peg that the block is bound for.</input_port>
    </SubTree>
    <SubTree ID="Take">
      <input_port name="arm">The other arm.</input_port>
    </SubTree>
    <SubTree ID="Handover">
      <input_port name="giver">The arm that holds the block.</input_port>
      <input_port name="taker">The other arm.</input_port>
      <input_port name="peg">Peg that the block is bound for.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
