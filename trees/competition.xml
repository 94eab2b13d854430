<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="Competition">
  <include path="frames/stages.xml"/>
  <include path="skills/survey.xml"/>
  <include path="skills/pick.xml"/>
  <include path="skills/handover.xml"/>
  <include path="skills/place.xml"/>

  <BehaviorTree ID="Competition" _description="The ICRA 2026 competition: blocks across and back, each through a handover, until time is up.">
    <Sequence>
      <ListArms name="Two arms are needed" at_least="2" first="{first}"/>
      <StartClock deadline="{@deadline}"/>
      <Checkpoint name="Before">
        <Sequence>
          <SetJaw name="Signal the start to the referee" arm="{first}" angle="0.06"/>
          <SubTree ID="BeginPegTransfer"/>
        </Sequence>
      </Checkpoint>
      <Script code="over := false"/>
      <Repeat name="Play" num_cycles="-1" _while="!over">
        <Sequence>
          <SubTree ID="Crossing" name="Across" direction="across"/>
          <SubTree ID="Crossing" name="Back" direction="back"/>
          <ReadClock deadline="{@deadline}" time_up="{over}"/>
        </Sequence>
      </Repeat>
      <SubTree ID="ParkAll"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="Crossing" _description="Move every block to the other side, and recover from drops. None may return until all are there.">
    <Sequence>
      <SubTree ID="RunStage" stage="{direction}" retries="30" futile="no_room;no_path;unreachable;blocked;collision;nothing_to_grasp;wrong_blocks;over_limits;cramped;board_not_found"/>
      <ReadClock deadline="{@deadline}" time_up="{time_up}"/>
      <ConfirmAllMoved direction="{direction}" _successIf="time_up"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="Stage" _description="The giver picks the next block while the taker places the last. Once time is up, no other is begun.">
    <Sequence>
      <ReadClock deadline="{@deadline}" time_up="{time_up}"/>
      <Sequence _successIf="time_up">
        <PlanTransfers direction="{stage}" variant="handover" transfers="{transfers}" count="{count}"/>
        <Parallel _successIf="count == 0">
          <Sequence name="Giver">
            <ForEach items="{transfers}" item="{giving}">
              <Sequence _skipIf="time_up">
                <ReadTransfer transfer="{giving}" picker="{giver}" placer="{giving_to}" source="{source}" target="{bound_for}" following="{next}"/>
                <SubTree ID="Pick" arm="{giver}" peg="{source}"/>
                <Fallback name="Let the taker by with the last block">
                  <HasSetOut arm="{giving_to}"/>
                  <SubTree ID="Withdraw" arm="{giver}"/>
                </Fallback>
                <Parallel>
                  <SubTree ID="Give" arm="{giver}" partner="{giving_to}" peg="{bound_for}"/>
                  <SubTree ID="LookAhead" pegs="{next}" carrier="{giver}"/>
                </Parallel>
                <ReadClock name="Decide for both arms" deadline="{@deadline}" time_up="{time_up}"/>
              </Sequence>
            </ForEach>
            <SubTree ID="Withdraw" arm="{giver}"/>
          </Sequence>
          <ForEach name="Taker" items="{transfers}" item="{taking}">
            <Sequence _skipIf="time_up">
              <ReadTransfer transfer="{taking}" picker="{taking_from}" placer="{taker}" target="{target}"/>
              <SubTree ID="Take" arm="{taker}" partner="{taking_from}"/>
              <SubTree ID="Place" arm="{taker}" peg="{target}"/>
            </Sequence>
          </ForEach>
        </Parallel>
      </Sequence>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="RecoverStage">
    <SubTree ID="Recover" direction="{stage}" error="{error}"/>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Crossing">
      <input_port name="direction">across or back.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
