<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="NeedleHandoffOpenLoop">
  <include path="skills/needle.xml"/>

  <BehaviorTree ID="NeedleHandoffOpenLoop" _description="Follow the plan blindly: the baseline of Lu et al.">
    <Sequence>
      <SubTree ID="Retreat"/>
      <PlanHandoffs steps="{steps}"/>
      <ForEach items="{steps}" item="{step}">
        <Sequence>
          <ReadStep step="{step}" arm="{taker}" giver="{giver}" motion="{motion}" retreat="{retreat}"/>
          <Move name="Carry or approach" trajectory="{motion}"/>
          <Fallback>
            <IsTransfer step="{step}"/>
            <Sequence name="Handoff">
              <Grasp arm="{taker}"/>
              <Release arm="{giver}"/>
              <Move name="Retreat" trajectory="{retreat}"/>
            </Sequence>
          </Fallback>
        </Sequence>
      </ForEach>
    </Sequence>
  </BehaviorTree>
</root>
