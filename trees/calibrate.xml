<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="Calibrate">
  <include path="skills/withdraw.xml"/>

  <BehaviorTree ID="Calibrate" _description="Measure both arms' cables with fiducials, after Hwang et al.">
    <Sequence>
      <SubTree ID="CalibrateArm" name="PSM1" arm="PSM1" other="PSM2"/>
      <SubTree ID="CalibrateArm" name="PSM2" arm="PSM2" other="PSM1"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="CalibrateArm">
    <Sequence>
      <SubTree ID="Withdraw" name="Park the other arm" arm="{other}" far="true"/>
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
          <Sleep name="Settle" msec="60"/>
          <RetryUntilSuccessful num_attempts="3">
            <RecordSample/>
          </RetryUntilSuccessful>
        </Sequence>
      </ForEach>
    </Sequence>
  </BehaviorTree>
</root>
