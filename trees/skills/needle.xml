<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="jaws.xml"/>
  <include path="sight.xml"/>
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Retreat" _description="The arm that does not hold the needle opens its jaws and goes home.">
    <Sequence>
      <PlanRetreat planner="{planner}" trajectory="{trajectory}"/>
      <Move name="Retreat" trajectory="{trajectory}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="SeeWrist" _description="Correct a resting arm by sight until its wrist next turns. A tool that cannot be seen goes on as it was known.">
    <Fallback>
      <LocateTool arm="{arm}" approach="true" unless_within="{unless_within}" error_code="{error}"/>
      <FailedWith error_code="{error}" codes="hidden;no_image;moving;rejected;server_lost"/>
    </Fallback>
  </BehaviorTree>

  <BehaviorTree ID="Track" _description="Track the needle with the arms still. A tracker may lose it for a while, so ask again.">
    <RecoveryNode number_of_retries="{patience}">
      <TrackNeedle readings="{readings}" expect="{expect}" needle="{needle}" unsure="{unsure}" error_code="{error}"/>
      <FailedWith error_code="{error}" codes="no_needle;rejected;server_lost"/>
    </RecoveryNode>
  </BehaviorTree>

  <BehaviorTree ID="Look" _description="Track the needle. Turn it and look again if it cannot be seen, or its grasp stays in doubt.">
    <Sequence>
      <SubTree ID="FindNeedle" unsure="{unsure}"/>
      <Repeat name="See it from other sides" num_cycles="3" _successIf="!unsure">
        <Sequence _successIf="!unsure">
          <SubTree ID="TurnNeedle"/>
          <ReadHolders holder="{holder}"/>
          <SubTree ID="SeeWrist" arm="{holder}"/>
          <SubTree ID="FindNeedle" unsure="{unsure}"/>
        </Sequence>
      </Repeat>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="FindNeedle" _description="Track the needle. If it cannot be seen, turn it and try again.">
    <RecoveryNode number_of_retries="6" error_code="{error}">
      <SubTree ID="Track" patience="1" needle="{_needle}" unsure="{unsure}" error="{_error}"/>
      <Sequence>
        <FailedWith error_code="{error}" codes="no_needle"/>
        <PlanShowNeedle trajectory="{trajectory}"/>
        <Move name="Show the needle" trajectory="{trajectory}"/>
      </Sequence>
    </RecoveryNode>
  </BehaviorTree>

  <BehaviorTree ID="Carry" _description="Bring the needle to a step's pose, and correct until it is there.">
    <RetryUntilSuccessful name="Correct the transfer" num_attempts="3">
      <Sequence>
        <PlanCarry step="{step}" planner="{planner}" trajectory="{trajectory}"/>
        <Move name="Carry" trajectory="{trajectory}"/>
        <ReadStep step="{step}" arm="{holder}"/>
        <SubTree ID="SeeWrist" arm="{holder}"/>
        <SubTree ID="Track" needle="{needle}" unsure="{_unsure}" error="{_error}"/>
        <NeedleAt needle="{needle}" step="{step}" distance="0.001" angle="0.06"/>
      </Sequence>
    </RetryUntilSuccessful>
  </BehaviorTree>

  <BehaviorTree ID="CloseOnNeedle" _description="Close the taker's jaws, and check by encoder and tracker that they hold well. If not, open them.">
    <TryCatch>
      <Grasp arm="{arm}" error_code="{error}"/>
      <SubTree ID="Track" name="Confirm the grasp" expect="secure" needle="{_needle}" unsure="{_unsure}" error="{error}"/>
      <Release name="Let go again" arm="{arm}"/>
    </TryCatch>
  </BehaviorTree>

  <BehaviorTree ID="LetGo" _description="The giver opens and leaves. The needle may slip then, so it is tracked afresh.">
    <Sequence>
      <Release arm="{arm}"/>
      <SubTree ID="Retreat" planner="{planner}"/>
      <SubTree ID="Look"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="TakeNeedle" _description="The taker closes on the needle as it lies, and tries again after a miss. Then both arms hold it.">
    <Sequence>
      <ReadStep step="{step}" arm="{taker}" giver="{giver}"/>
      <ReadTolerance step="{step}" tolerance="{tolerance}"/>
      <RecoveryNode name="Regrasp on a miss" number_of_retries="2" error_code="{error}">
        <Sequence>
          <SubTree ID="SeeWrist" name="See the giver" arm="{giver}" unless_within="{tolerance}"/>
          <SubTree ID="Track" needle="{_needle}" unsure="{_unsure}" error="{_error}"/>
          <PlanStandoff step="{step}" planner="{planner}" trajectory="{trajectory}"/>
          <Move name="Approach" trajectory="{trajectory}"/>
          <SubTree ID="SeeWrist" name="See the taker" arm="{taker}" unless_within="{tolerance}"/>
          <PlanCloseIn step="{step}" trajectory="{trajectory}"/>
          <Move name="Close in" trajectory="{trajectory}"/>
          <SubTree ID="CloseOnNeedle" arm="{taker}" error="{_error}"/>
        </Sequence>
        <Sequence name="Back off">
          <FailedWith error_code="{error}" codes="missed_grasp;insecure"/>
          <SubTree ID="Retreat"/>
        </Sequence>
      </RecoveryNode>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="HandOff" _description="Take the needle as it lies. The giver lets go only of a confirmed grasp.">
    <Sequence>
      <ReadStep step="{step}" giver="{giver}"/>
      <SubTree ID="TakeNeedle" step="{step}" planner="{planner}"/>
      <SubTree ID="LetGo" arm="{giver}" planner="{planner}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="LookAtGrasp" _description="See the holder's wrist, and then the needle, so that the one's error is not taken for the other's.">
    <Sequence>
      <ReadHolders holder="{holder}"/>
      <SubTree ID="SeeWrist" arm="{holder}" _skipIf="holder == ''"/>
      <SubTree ID="Look"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="TurnNeedle" _description="Turn the needle where it is, if there is room.">
    <IfThenElse>
      <PlanShowNeedle trajectory="{trajectory}"/>
      <Move name="Show the needle" trajectory="{trajectory}"/>
      <AlwaysSuccess/>
    </IfThenElse>
  </BehaviorTree>

  <BehaviorTree ID="CheckNeedleTools" _description="As CheckTools, but the holder only turns where it is: a pose for showing a tool may bend its wrist into the needle.">
    <Sequence>
      <ReadHolders holder="{holder}"/>
      <RecoveryNode name="The holder" number_of_retries="6" error_code="{error}">
        <Fallback>
          <LocateTool arm="{holder}" check="true" afresh="true" error_code="{error}"/>
          <FailedWith name="More looks follow" error_code="{error}" codes="unsure"/>
        </Fallback>
        <Sequence>
          <FailedWith error_code="{error}" codes="hidden;no_image;moving"/>
          <SubTree ID="TurnNeedle"/>
        </Sequence>
      </RecoveryNode>
      <ListArms arms="{_arms}"/>
      <ForEach name="The others" items="{_arms}" item="{arm}">
        <Fallback>
          <ScriptCondition code="arm == holder"/>
          <RecoveryNode number_of_retries="0" error_code="{error}">
            <SubTree ID="CheckTool" arm="{arm}"/>
            <AlwaysFailure/>
          </RecoveryNode>
          <FailedWith name="The needle is in the way, so the look at the standoff must do" error_code="{error}" codes="no_path;no_room"/>
        </Fallback>
      </ForEach>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="ReadyNeedle" _description="Learn the jaws, compare the tools with the camera, send the idle arm home, and look at the needle.">
    <Sequence>
      <SubTree ID="MeasureBothJaws"/>
      <SubTree ID="Retreat"/>
      <IfThenElse>
        <ScriptCondition code="checked"/>
        <SubTree ID="LookAtGrasp"/>
        <Sequence _onSuccess="checked = true">
          <SubTree ID="CheckNeedleTools"/>
          <SubTree ID="Retreat"/>
          <SubTree ID="LookAtGrasp"/>
          <Repeat name="Learn the tracker's offsets" num_cycles="3">
            <Sequence>
              <SubTree ID="TurnNeedle"/>
              <SubTree ID="LookAtGrasp"/>
            </Sequence>
          </Repeat>
        </Sequence>
      </IfThenElse>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="NeedleToGoal" _description="Plan, follow the plan with local corrections, and plan afresh when those fail.">
    <TryCatch>
      <Script code="checked := tools_checked"/>
      <RecoveryNode name="Replan globally" number_of_retries="9" error_code="{error}">
        <Sequence>
          <SubTree ID="ReadyNeedle" checked="{checked}"/>
          <PlanHandoffs steps="{steps}"/>
          <ForEach items="{steps}" item="{step}">
            <IfThenElse>
              <IsTransfer step="{step}"/>
              <Sequence>
                <Fallback>
                  <IsMidway step="{step}" steps="{steps}"/>
                  <AimNeedle step="{step}" aimed="{step}"/>
                </Fallback>
                <SubTree ID="Carry" step="{step}" planner="{planner}"/>
              </Sequence>
              <SubTree ID="HandOff" step="{step}" planner="{planner}"/>
            </IfThenElse>
          </ForEach>
          <SubTree ID="Track" name="Confirm the goal" expect="goal" needle="{_needle}" unsure="{_unsure}" error="{_error}"/>
        </Sequence>
        <SubTree ID="RegainNeedle" error="{error}" _onSuccess="checked = checked &amp;&amp; error != 'tool_moved'"/>
      </RecoveryNode>
      <SubTree ID="LeaveOneHolder"/>
    </TryCatch>
  </BehaviorTree>

  <BehaviorTree ID="LeaveOneHolder" _description="If both arms hold the needle, the taker lets go; or the giver, if the taker cannot. It needs no tracker.">
    <Fallback>
      <RetryUntilSuccessful num_attempts="8">
        <Sequence>
          <ReadHolders taker="{taker}"/>
          <Release name="The taker lets go" arm="{taker}" _skipIf="taker == ''"/>
        </Sequence>
      </RetryUntilSuccessful>
      <Sequence>
        <ReadHolders holder="{giver}" taker="{taker}"/>
        <Release name="The giver lets go" arm="{giver}" _skipIf="taker == ''"/>
      </Sequence>
    </Fallback>
  </BehaviorTree>

  <BehaviorTree ID="RegainNeedle" _description="After an error, see that exactly one arm holds the needle.">
    <Switch3 variable="{error}" case_1="shared_grasp" case_2="jaws_empty" case_3="wrong_grasp">
      <SubTree ID="LeaveOneHolder"/>
      <SubTree ID="PickUpNeedle"/>
      <Sequence name="See the grasp from another side">
        <MayRecover error_code="{error}"/>
        <SubTree ID="TurnNeedle"/>
      </Sequence>
      <MayRecover error_code="{error}" unless="arm_not_ready;unsupervised;shutdown;unknown_grip;no_server;impossible_goal"/>
    </Switch3>
  </BehaviorTree>

  <BehaviorTree ID="PickUpNeedle" _description="Find a needle that has fallen on the board, pinch it and lift it.">
    <RetryUntilSuccessful num_attempts="4">
      <Sequence>
        <MayRecover error_code="dropped"/>
        <ListArms arms="{_arms}"/>
        <ForEach items="{_arms}" item="{arm}">
          <SubTree ID="Withdraw" arm="{arm}" far="true"/>
        </ForEach>
        <SubTree ID="Track" readings="30" needle="{_needle}" unsure="{_unsure}" error="{_error}"/>
        <PlanPickUp arm="{arm}" trajectory="{trajectory}"/>
        <Move name="Reach" trajectory="{trajectory}"/>
        <Grasp arm="{arm}"/>
        <SubTree ID="Withdraw" name="Lift" arm="{arm}"/>
      </Sequence>
    </RetryUntilSuccessful>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Retreat">
      <input_port name="planner" default="auto"/>
    </SubTree>
    <SubTree ID="SeeWrist">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
      <input_port name="unless_within" default="0">As for LocateTool.</input_port>
    </SubTree>
    <SubTree ID="ReadyNeedle">
      <inout_port name="checked">Whether the tools have been compared with the camera.</inout_port>
    </SubTree>
    <SubTree ID="Track">
      <input_port name="readings" default="12">For each look.</input_port>
      <input_port name="expect" default="any">As for TrackNeedle.</input_port>
      <input_port name="patience" default="8">How often to ask again.</input_port>
      <output_port name="needle">Its pose and grasp.</output_port>
      <output_port name="unsure">As for TrackNeedle.</output_port>
      <output_port name="error">Why it failed.</output_port>
    </SubTree>
    <SubTree ID="FindNeedle">
      <output_port name="unsure">As for TrackNeedle.</output_port>
    </SubTree>
    <SubTree ID="TakeNeedle">
      <input_port name="step">A handoff from PlanHandoffs or PlanRelay.</input_port>
      <input_port name="planner" default="auto"/>
    </SubTree>
    <SubTree ID="Carry">
      <input_port name="step">A transfer from PlanHandoffs.</input_port>
      <input_port name="planner" default="auto"/>
    </SubTree>
    <SubTree ID="CloseOnNeedle">
      <input_port name="arm">The taker.</input_port>
      <output_port name="error">Why it failed.</output_port>
    </SubTree>
    <SubTree ID="LetGo">
      <input_port name="arm">The giver.</input_port>
      <input_port name="planner" default="auto"/>
    </SubTree>
    <SubTree ID="HandOff">
      <input_port name="step">A handoff from PlanHandoffs.</input_port>
      <input_port name="planner" default="auto"/>
    </SubTree>
    <SubTree ID="RegainNeedle">
      <input_port name="error">The code of what went wrong.</input_port>
    </SubTree>
    <SubTree ID="NeedleToGoal">
      <input_port name="planner" default="auto">For the moves between the grasps.</input_port>
      <input_port name="tools_checked" default="false">Whether the tools have been compared with the camera.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
