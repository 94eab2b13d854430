<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <BehaviorTree ID="Register" _description="Find the board and every arm from rough poses. The tools start in view, and end drawn back.">
    <Sequence>
      <RecoveryNode number_of_retries="2" error_code="{_error}">
        <BeginRegistration/>
        <FailedWith name="Just look again" error_code="{_error}" codes="no_image"/>
      </RecoveryNode>
      <ListArms arms="{_arms}"/>
      <ForEach name="Tell the arms apart" items="{_arms}" item="{_arm}">
        <RecoveryNode number_of_retries="3" error_code="{_error}">
          <Sequence>
            <SubTree ID="DrawBack" arm="{_arm}" distance="0.005"/>
            <IdentifyArm arm="{_arm}"/>
          </Sequence>
          <FailedWith error_code="{_error}" codes="no_image;no_landmarks"/>
        </RecoveryNode>
      </ForEach>
      <ForEach name="Find each shaft's line, and park" items="{_arms}" item="{_arm}">
        <Sequence>
          <LoopDouble queue="0.012;0.025" value="{_distance}">
            <Sequence>
              <SubTree ID="DrawBack" arm="{_arm}" distance="{_distance}"/>
              <Fallback>
                <SightArm arm="{_arm}" error_code="{_error}"/>
                <FailedWith name="It may have left the image" error_code="{_error}" codes="no_image;no_landmarks"/>
              </Fallback>
            </Sequence>
          </LoopDouble>
          <SubTree ID="DrawBack" name="Park" arm="{_arm}"/>
        </Sequence>
      </ForEach>
      <Script code="_crowded := false"/>
      <ForEach name="Widen each arm's moves" items="{_arms}" item="{_arm}">
        <Fallback>
          <SubTree ID="RegisterArm" arm="{_arm}" aim="{aim}" error="{_error}"/>
          <Sequence name="Let the others go first" _onSuccess="_crowded := true">
            <FailedWith error_code="{_error}" codes="no_path;no_landmarks"/>
            <SubTree ID="DrawBack" name="Park" arm="{_arm}"/>
          </Sequence>
        </Fallback>
      </ForEach>
      <ForEach name="Again, with less room kept for errors" items="{_arms}" item="{_arm}" _skipIf="!_crowded">
        <SubTree ID="RegisterArm" arm="{_arm}" aim="{aim}" error="{_error}"/>
      </ForEach>
      <ConfirmRegistration within="{within}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="RegisterArm" _description="Move and look until an identified arm is known well enough, and park it.">
    <Sequence>
      <Script code="_uncertainty := 1.0"/>
      <Repeat num_cycles="60">
        <RecoveryNode number_of_retries="4" error_code="{error}" _successIf="_uncertainty &lt;= aim">
          <Sequence>
            <PlanWiderMove arm="{arm}" trajectory="{_move}"/>
            <Move trajectory="{_move}"/>
            <AwaitArmAtRest name="Settle" trajectory="{_move}" readings="20"/>
            <SightArm arm="{arm}" uncertainty="{_uncertainty}"/>
          </Sequence>
          <FailedWith name="Try another move" error_code="{error}" codes="no_image;no_landmarks;no_path"/>
        </RecoveryNode>
      </Repeat>
      <Fallback>
        <Sequence>
          <PlanReturn arm="{arm}" trajectory="{_move}" error_code="{error}"/>
          <Move trajectory="{_move}" error_code="{error}"/>
        </Sequence>
        <FailedWith name="Or park where it is" error_code="{error}" codes="no_path"/>
      </Fallback>
      <SubTree ID="DrawBack" name="Park" arm="{arm}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="DrawBack" _description="Draw a tool back along its shaft during a registration, and let it settle.">
    <Sequence>
      <PlanDrawBack arm="{arm}" distance="{distance}" trajectory="{_move}"/>
      <Move trajectory="{_move}"/>
      <AwaitArmAtRest name="Settle" trajectory="{_move}" readings="20"/>
    </Sequence>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Register">
      <input_port name="aim" default="0.0003">The uncertainty of the tips, in metres, at which an arm's looks end.</input_port>
      <input_port name="within" default="0.0005">The most that will do, if 60 looks do not get there.</input_port>
    </SubTree>
    <SubTree ID="RegisterArm">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
      <input_port name="aim">The uncertainty of the tips, in metres, at which its looks end.</input_port>
      <output_port name="error">The code of its last failure.</output_port>
    </SubTree>
    <SubTree ID="DrawBack">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
      <input_port name="distance" default="1.0">In metres. The tool stops short of its cannula.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
