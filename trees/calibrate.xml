<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="Calibrate">
  <include path="skills/withdraw.xml"/>

  <BehaviorTree ID="Calibrate" _description="Measure every arm's cables with fiducials, after Hwang et al.">
    <Sequence>
      <ListArms arms="{_arms}"/>
      <SubTree ID="RegisterByFiducials"/>
      <ForEach items="{_arms}" item="{_arm}">
        <SubTree ID="CalibrateArm" arm="{_arm}"/>
      </ForEach>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="RegisterByFiducials" _description="Find every arm's base from its spheres, high above the board.">
    <Sequence>
      <RetryUntilSuccessful num_attempts="3">
        <LocateFloor/>
      </RetryUntilSuccessful>
      <ListArms arms="{_arms}"/>
      <ForEach name="See every arm before any moves" items="{_arms}" item="{_arm}">
        <RetryUntilSuccessful num_attempts="3">
          <LocateFiducials arm="{_arm}" afresh="true"/>
        </RetryUntilSuccessful>
      </ForEach>
      <Script code="_hemmed_in := false"/>
      <ForEach items="{_arms}" item="{_arm}">
        <Fallback>
          <SubTree ID="ShowFiducials" arm="{_arm}" error="{_error}"/>
          <FailedWith name="Let the others go first" error_code="{_error}" codes="no_path" _onSuccess="_hemmed_in := true"/>
        </Fallback>
      </ForEach>
      <ForEach name="Again, with more room" items="{_arms}" item="{_arm}" _successIf="!_hemmed_in">
        <SubTree ID="ShowFiducials" arm="{_arm}" error="{_error}"/>
      </ForEach>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="ShowFiducials" _description="Step and look until an arm's base is known, and park it.">
    <Sequence>
      <Script code="error := ''"/>
      <Repeat num_cycles="7">
        <Sequence>
          <PlanShowFiducials arm="{arm}" trajectory="{_move}" error_code="{error}"/>
          <Move name="Step" trajectory="{_move}"/>
          <AwaitArmAtRest name="Settle" trajectory="{_move}" readings="20"/>
          <RetryUntilSuccessful num_attempts="3">
            <LocateFiducials arm="{arm}"/>
          </RetryUntilSuccessful>
        </Sequence>
      </Repeat>
      <PlanParkFiducials arm="{arm}" trajectory="{_move}" error_code="{error}"/>
      <Move name="Park" trajectory="{_move}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="CalibrateArm">
    <Sequence>
      <ListArms arms="{_arms}"/>
      <ForEach items="{_arms}" item="{_idle}">
        <Sequence name="Park the other arm" _skipIf="_idle == arm">
          <PlanParkFiducials arm="{_idle}" trajectory="{_way}"/>
          <Move name="Park" trajectory="{_way}"/>
        </Sequence>
      </ForEach>
      <SubTree ID="Collect" name="Collect to fit" arm="{arm}" purpose="fit"/>
      <FitCables arm="{arm}"/>
      <SubTree ID="Collect" name="Collect to validate" arm="{arm}" purpose="validate"/>
      <SaveCalibration arm="{arm}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="Collect">
    <Sequence>
      <PlanSampling arm="{arm}" purpose="{purpose}" moves="{moves}"/>
      <ForEach items="{moves}" item="{move}">
        <Sequence>
          <Move trajectory="{move}"/>
          <AwaitArmAtRest name="Settle" trajectory="{move}" readings="20"/>
          <RetryUntilSuccessful num_attempts="3">
            <RecordSample/>
          </RetryUntilSuccessful>
        </Sequence>
      </ForEach>
    </Sequence>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="CalibrateArm">
      <input_port name="arm">The arm to measure.</input_port>
      <input_port name="other" default="*">Has no effect: every other arm is parked.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
