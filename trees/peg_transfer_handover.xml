<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="PegTransferHandover">
  <include path="frames/across_and_back.xml"/>
  <include path="skills/pick.xml"/>
  <include path="skills/handover.xml"/>
  <include path="skills/place.xml"/>

  <BehaviorTree ID="PegTransferHandover" _description="The full FLS task: every block across and back, each time through a handover.">
    <Sequence>
      <ListArms name="Two arms are needed" at_least="2"/>
      <SubTree ID="AcrossAndBack"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="MoveBlocks" _description="The giver picks the next block while the taker places the last.">
    <Sequence>
      <PlanTransfers direction="{direction}" variant="handover" transfers="{transfers}" count="{count}"/>
      <Parallel _successIf="count == 0">
        <Sequence name="Giver">
          <ForEach items="{transfers}" item="{giving}">
            <Sequence>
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
            </Sequence>
          </ForEach>
          <SubTree ID="Withdraw" arm="{giver}"/>
        </Sequence>
        <Sequence name="Taker">
          <ForEach items="{transfers}" item="{taking}">
            <Sequence>
              <ReadTransfer transfer="{taking}" picker="{taking_from}" placer="{taker}" target="{target}"/>
              <SubTree ID="Take" arm="{taker}" partner="{taking_from}"/>
              <SubTree ID="Place" arm="{taker}" peg="{target}"/>
            </Sequence>
          </ForEach>
        </Sequence>
      </Parallel>
    </Sequence>
  </BehaviorTree>
</root>
