<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="jaws.xml"/>
  <include path="look.xml"/>
  <include path="sight.xml"/>
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Recover" _description="Whatever has happened, end with empty jaws and with every block that can be saved around a peg.">
    <Sequence>
      <MayRecover error_code="{error}"/>
      <Script name="An arm may have been homed again since" code="_resumed := error == 'resumed'"/>
      <ListArms arms="{_arms}"/>
      <Fallback>
        <RecoveryNode number_of_retries="6" futile="no_room;no_path;unreachable;blocked;board_not_found" error_code="{found}">
          <Sequence>
            <SubTree ID="StandBack"/>
            <SubTree ID="LookAgain" blocks="{blocks}" missing="{_missing}" first_side="{_first_side}"/>
            <SubTree ID="CheckTools" name="The camera may have moved" afresh="{_resumed}" third="false"/>
            <SubTree ID="ParkAll"/>
            <ForEach items="{_arms}" item="{_arm}">
              <SubTree ID="PutDown" arm="{_arm}" direction="{direction}"/>
            </ForEach>
            <ConfirmBlocks blocks="{blocks}"/>
          </Sequence>
          <IfThenElse>
            <FailedWith error_code="{found}" codes="loose"/>
            <SubTree ID="PickUpBlock"/>
            <MayRecover error_code="{found}"/>
          </IfThenElse>
        </RecoveryNode>
        <FailedWith name="Skip what no grasp can save" error_code="{found}" codes="loose"/>
      </Fallback>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="StandBack" _description="Open the jaws where that is safe, which seats a block that is on a peg. Then draw every arm back.">
    <Sequence>
      <SubTree ID="MeasureBothJaws"/>
      <ListArms arms="{_arms}"/>
      <ForEach items="{_arms}" item="{arm}">
        <Fallback>
          <Release arm="{arm}" error_code="{error}"/>
          <FailedWith name="Keep hold" error_code="{error}" codes="would_drop;collision;blocked"/>
        </Fallback>
      </ForEach>
      <SubTree ID="ParkAll"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="ParkAll" _description="Draw every arm right back.">
    <Sequence>
      <ListArms first="{_first}" second="{_second}" third="{_third}"/>
      <ParallelAll>
        <SubTree ID="Withdraw" arm="{_first}" far="true"/>
        <SubTree ID="Withdraw" arm="{_second}" far="true" _successIf="_second == ''"/>
        <SubTree ID="Withdraw" arm="{_third}" far="true" _successIf="_third == ''"/>
      </ParallelAll>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="LookAgain" _description="Register the board again, and find every block, however it lies, once what fell has landed.">
    <RetryUntilSuccessful num_attempts="4">
      <SurveyBoardAtRest thorough="true" blocks="{blocks}" missing="{missing}" first_side="{first_side}"/>
    </RetryUntilSuccessful>
  </BehaviorTree>

  <BehaviorTree ID="PutDown" _description="If an arm holds a block, stand it on a free peg.">
    <IfThenElse>
      <PlanPutDown arm="{arm}" direction="{direction}" above="true" trajectory="{trajectory}" error_code="{error}"/>
      <Sequence>
        <Move name="Carry" trajectory="{trajectory}"/>
        <SubTree ID="LookAtHeldBlock" arm="{arm}" error="{error}"/>
        <PlanPutDown arm="{arm}" direction="{direction}" trajectory="{trajectory}"/>
        <Move name="Put down" trajectory="{trajectory}"/>
        <Release arm="{arm}"/>
        <SubTree ID="Withdraw" arm="{arm}" far="true"/>
        <SubTree ID="LookAgain" blocks="{_blocks}" missing="{_missing}" first_side="{_first_side}"/>
      </Sequence>
      <Fallback>
        <FailedWith error_code="{error}" codes="jaws_empty"/>
        <PlanPutDown name="Say why not" arm="{arm}" direction="{direction}"/>
      </Fallback>
    </IfThenElse>
  </BehaviorTree>

  <BehaviorTree ID="PickUpBlock" _description="Grasp a block that has fallen or is perched. It fails only if no grasp will do; the next look tells the rest.">
    <Sequence>
      <PlanPickUp arm="{arm}" trajectory="{trajectory}"/>
      <Fallback>
        <Sequence>
          <Move name="Reach" trajectory="{trajectory}" error_code="{error}"/>
          <Grasp arm="{arm}" error_code="{error}"/>
        </Sequence>
        <MayRecover error_code="{error}"/>
      </Fallback>
    </Sequence>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Recover">
      <input_port name="direction">Of the transfers that are under way.</input_port>
      <input_port name="error" default="unknown">The code of what went wrong.</input_port>
    </SubTree>
    <SubTree ID="LookAgain">
      <output_port name="blocks">All that were found. Loose ones have pegs below zero.</output_port>
      <output_port name="missing">How many were not.</output_port>
      <output_port name="first_side">The pegs that blocks start on.</output_port>
    </SubTree>
    <SubTree ID="PutDown">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
      <input_port name="direction">Of the transfers that are under way.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
