<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="NeedleHandoffLpc">
  <include path="skills/needle.xml"/>

  <BehaviorTree ID="NeedleHandoffLpc" _description="Local path correction as Lu et al. give it: Algorithm 3.">
    <Sequence>
      <SubTree ID="Retreat"/>
      <PlanHandoffs steps="{steps}"/>
      <ForEach items="{steps}" item="{step}">
        <Sequence>
          <Fallback>
            <IsTransfer step="{step}"/>
            <SubTree ID="CorrectHandoff" step="{step}"/>
          </Fallback>
          <Fallback name="Only the last transfer has to arrive">
            <SubTree ID="CorrectTransfer" step="{step}"/>
            <IsMidway step="{step}" steps="{steps}"/>
          </Fallback>
        </Sequence>
      </ForEach>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="CorrectTransfer" _description="Algorithm 1: a stride at a time, from the tracked pose.">
    <RecoveryNode name="Until the needle is there" number_of_retries="10">
      <Sequence>
        <TrackNeedle fuse="false" readings="1" needle="{needle}"/>
        <NeedleAt needle="{needle}" step="{step}" distance="0.001" angle="0.05"/>
      </Sequence>
      <Sequence>
        <PlanCarry step="{step}" stride="0.06" planner="straight" trajectory="{trajectory}"/>
        <Move name="Carry" trajectory="{trajectory}"/>
      </Sequence>
    </RecoveryNode>
  </BehaviorTree>

  <BehaviorTree ID="CorrectHandoff" _description="Algorithm 2: the planned path if it still fits, else a new one, else the planned one if it is valid.">
    <Sequence>
      <ReadStep step="{step}" arm="{taker}" giver="{giver}" motion="{planned}" retreat="{planned_retreat}"/>
      <TrackNeedle fuse="false" readings="1" needle="{needle}"/>
      <Fallback>
        <Sequence name="As planned">
          <NeedleAt needle="{needle}" step="{step}" distance="0.0003" angle="0.02"/>
          <Move name="Approach" trajectory="{planned}"/>
        </Sequence>
        <Sequence name="Replanned">
          <PlanTakeNeedle step="{step}" planner="straight" trajectory="{trajectory}"/>
          <Move name="Approach" trajectory="{trajectory}"/>
        </Sequence>
        <Move name="Approach as planned after all" trajectory="{planned}"/>
      </Fallback>
      <Grasp arm="{taker}"/>
      <Release arm="{giver}"/>
      <Fallback>
        <Move name="Retreat as planned" trajectory="{planned_retreat}"/>
        <SubTree ID="Retreat" planner="straight"/>
      </Fallback>
    </Sequence>
  </BehaviorTree>
</root>
