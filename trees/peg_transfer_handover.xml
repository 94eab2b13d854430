<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="PegTransferHandover">
  <include path="skills/survey.xml"/>
  <include path="skills/pick.xml"/>
  <include path="skills/handover.xml"/>
  <include path="skills/place.xml"/>

  <BehaviorTree ID="PegTransferHandover" _description="The full FLS task: every block across and back, each time through a handover.">
    <Sequence>
      <Checkpoint name="Before"><SubTree ID="BeginPegTransfer"/></Checkpoint>
      <Checkpoint name="Across"><SubTree ID="OneWay" direction="across"/></Checkpoint>
      <Checkpoint name="Back"><SubTree ID="OneWay" direction="back"/></Checkpoint>
      <SubTree ID="Verify" name="After"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="OneWay" _description="The giver picks the next block while the taker places the last.">
    <RecoveryNode number_of_retries="12" futile="no_room;no_path;unreachable;blocked;collision;nothing_to_grasp;wrong_blocks;over_limits;cramped;board_not_found" error_code="{error}">
      <Sequence>
        <FailOnceIfResumed/>
        <PlanTransfers direction="{direction}" variant="handover" transfers="{transfers}" count="{count}"/>
        <Parallel success_count="2" failure_count="1" _successIf="count == 0">
          <Sequence name="Giver">
            <ForEach items="{transfers}" item="{giving}">
              <Sequence>
                <ReadTransfer transfer="{giving}" picker="{giver}" source="{source}" target="{bound_for}" following="{next}"/>
                <SubTree ID="Pick" arm="{giver}" peg="{source}"/>
                <Parallel>
                  <SubTree ID="Give" arm="{giver}" peg="{bound_for}"/>
                  <SubTree ID="LookAhead" pegs="{next}"/>
                </Parallel>
              </Sequence>
            </ForEach>
            <SubTree ID="Withdraw" arm="{giver}"/>
          </Sequence>
          <Sequence name="Taker">
            <ForEach items="{transfers}" item="{taking}">
              <Sequence>
                <ReadTransfer transfer="{taking}" placer="{taker}" target="{target}"/>
                <SubTree ID="Take" arm="{taker}"/>
                <SubTree ID="Place" arm="{taker}" peg="{target}"/>
              </Sequence>
            </ForEach>
          </Sequence>
        </Parallel>
      </Sequence>
      <SubTree ID="Recover" direction="{direction}" error="{error}"/>
    </RecoveryNode>
  </BehaviorTree>
</root>
