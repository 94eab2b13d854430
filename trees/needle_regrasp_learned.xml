<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="NeedleRegraspLearned">
  <include path="skills/needle.xml"/>

  <BehaviorTree ID="NeedleRegraspLearned" _description="Pass the needle to the preferred grasp with a trained policy, after Chiu et al.">
    <Sequence>
      <Script code="checked := false"/>
      <ForceSuccess>
        <Sequence>
          <SubTree ID="ReadyNeedle" checked="{checked}"/>
          <SubTree ID="LearnedRegrasp"/>
        </Sequence>
      </ForceSuccess>
      <SubTree ID="NeedleToGoal" name="Carry to the goal, or fall back on the sampling planner" tools_checked="{checked}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="LearnedRegrasp">
    <Sequence>
      <RecoveryNode number_of_retries="2">
        <PlanRegrasp taker="{taker}" giver="{giver}" trajectory="{trajectory}" error_code="{error}"/>
        <Sequence name="Re-pose the holding arm">
          <FailedWith error_code="{error}" codes="unreachable;no_room;no_path"/>
          <PlanHandoffs steps="{steps}"/>
          <ForceSuccess name="Up to the first handoff">
            <ForEach items="{steps}" item="{step}">
              <Sequence>
                <IsTransfer step="{step}"/>
                <SubTree ID="Carry" step="{step}"/>
              </Sequence>
            </ForEach>
          </ForceSuccess>
        </Sequence>
      </RecoveryNode>
      <Move name="Follow the policy" trajectory="{trajectory}"/>
      <SubTree ID="CloseOnNeedle" arm="{taker}" error="{_error}"/>
      <SubTree ID="LetGo" arm="{giver}"/>
    </Sequence>
  </BehaviorTree>
</root>
