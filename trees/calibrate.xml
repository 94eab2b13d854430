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
      <ForEach items="{_arms}" item="{_arm}">
        <Sequence>
          <Repeat num_cycles="7">
            <Sequence>
              <PlanShowFiducials arm="{_arm}" trajectory="{_step}"/>
              <Move name="Step" trajectory="{_step}"/>
              <AwaitArmAtRest name="Settle" trajectory="{_step}" readings="20"/>
              <RetryUntilSuccessful num_attempts="3">
                <LocateFiducials arm="{_arm}"/>
              </RetryUntilSuccessful>
            </Sequence>
          </Repeat>
          <SubTree ID="ParkFiducials" arm="{_arm}"/>
        </Sequence>
      </ForEach>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="ParkFiducials" _description="Send an arm to wait beside the board, with its cross held tight.">
    <Sequence>
      <PlanParkFiducials arm="{arm}" trajectory="{_way}"/>
      <Move name="Park" trajectory="{_way}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="CalibrateArm">
    <Sequence>
      <ListArms arms="{_arms}"/>
      <ForEach items="{_arms}" item="{_idle}">
        <SubTree ID="ParkFiducials" name="Park the other arm" arm="{_idle}" _skipIf="_idle == arm"/>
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
