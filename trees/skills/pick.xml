<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Pick" _description="Grasp the block on a peg, as last seen. The next move lifts it, so that lift and traverse are one spline.">
    <RecoveryNode number_of_retries="3" futile="no_room;no_path;collision">
      <Sequence>
        <Fallback name="Choose a grasp">
          <RecoveryNode name="One with room for error" number_of_retries="3" futile="cramped">
            <PlanPick arm="{arm}" peg="{peg}" careful="true" stage="blind" trajectory="{trajectory}" error_code="{error}"/>
            <Sequence name="Make room first">
              <FailedWith error_code="{error}" codes="cramped;no_room"/>
              <SubTree ID="NudgeOnPeg" arm="{arm}" peg="{peg}" error="{error}"/>
            </Sequence>
          </RecoveryNode>
          <Sequence name="Take it as it lies">
            <FailedWith error_code="{error}" codes="cramped;no_room"/>
            <PlanPick arm="{arm}" peg="{peg}" stage="blind" trajectory="{trajectory}" error_code="{error}"/>
          </Sequence>
          <Sequence name="Look at the tool first">
            <FailedWith error_code="{error}" codes="unsure"/>
            <SubTree ID="HoverOverBlock" arm="{arm}" peg="{peg}" trajectory="{trajectory}" error="{error}"/>
          </Sequence>
        </Fallback>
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

  <BehaviorTree ID="HoverOverBlock" _description="Stop over a grasp, see where the tool really is, and plan the rest of the way.">
    <Fallback>
      <RecoveryNode number_of_retries="2">
        <Sequence>
          <PlanPick arm="{arm}" peg="{peg}" stage="hover" trajectory="{trajectory}" error_code="{error}"/>
          <Move name="Hover" trajectory="{trajectory}" error_code="{error}"/>
          <LocateTool arm="{arm}" approach="true" error_code="{error}"/>
          <PlanPick name="Correct" arm="{arm}" peg="{peg}" stage="down" trajectory="{trajectory}" error_code="{error}"/>
        </Sequence>
        <FailedWith name="Turn, and look again" error_code="{error}" codes="askew;hidden;no_image;moving"/>
      </RecoveryNode>
      <Sequence name="Go by what is known">
        <FailedWith error_code="{error}" codes="askew;hidden"/>
        <PlanPick arm="{arm}" peg="{peg}" trajectory="{trajectory}" error_code="{error}"/>
      </Sequence>
    </Fallback>
  </BehaviorTree>

  <BehaviorTree ID="NudgeOnPeg" _description="Push a block to where a grasp has more room, and see where it went.">
    <Sequence>
      <PlanNudge arm="{arm}" peg="{peg}" trajectory="{trajectory}" error_code="{error}"/>
      <PushBlock trajectory="{trajectory}" peg="{peg}" error_code="{error}"/>
      <RecoveryNode number_of_retries="3">
        <LocateBlock peg="{peg}" error_code="{error}"/>
        <Sequence name="Clear the view">
          <FailedWith error_code="{error}" codes="hidden;poor_fit;no_image"/>
          <SubTree ID="Withdraw" arm="{arm}"/>
        </Sequence>
      </RecoveryNode>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="Glance" _description="Refresh what is known of a block, if it can be seen.">
    <ForceSuccess>
      <LocateBlock peg="{peg}"/>
    </ForceSuccess>
  </BehaviorTree>

  <BehaviorTree ID="LookAhead" _description="Glance at the next block while the arm carries the last one away.">
    <ForEach items="{pegs}" item="{peg}">
      <Sequence>
        <ForceSuccess>
          <Timeout msec="5000">
            <AwaitDeparture name="Until the arm has left" arm="{carrier}"/>
          </Timeout>
        </ForceSuccess>
        <SubTree ID="Glance" peg="{peg}"/>
      </Sequence>
    </ForEach>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="LookAhead">
      <input_port name="pegs">None, or the peg of the next block.</input_port>
      <input_port name="carrier" default="*">The arm that carries the last one away; * for any.</input_port>
    </SubTree>
    <SubTree ID="Pick">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
      <input_port name="peg">Peg that holds the block.</input_port>
    </SubTree>
    <SubTree ID="HoverOverBlock">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
      <input_port name="peg">Peg that holds the block.</input_port>
      <output_port name="trajectory">The way down to the grasp.</output_port>
      <output_port name="error">Why it failed.</output_port>
    </SubTree>
    <SubTree ID="NudgeOnPeg">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
      <input_port name="peg">Peg that holds the block.</input_port>
      <output_port name="error">Why it failed.</output_port>
    </SubTree>
    <SubTree ID="Glance">
      <input_port name="peg">Peg that holds the block.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
