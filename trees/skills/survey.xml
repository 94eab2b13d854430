<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="recover.xml"/>
  <include path="sight.xml"/>

  <BehaviorTree ID="Survey" _description="Find the board and its blocks. If the arms hide some, withdraw them and look again.">
    <RecoveryNode number_of_retries="3" futile="board_not_found">
      <SurveyBoard blocks="{blocks}" missing="{missing}" first_side="{first_side}" error_code="{error}"/>
      <IfThenElse>
        <FailedWith error_code="{error}" codes="hidden;poor_fit"/>
        <Sequence name="Clear the view">
          <SubTree ID="MeasureBothJaws" name="Let the jaws finish"/>
          <ListArms first="{_first}" second="{_second}" third="{_third}"/>
          <Parallel>
            <SubTree ID="Withdraw" arm="{_first}"/>
            <SubTree ID="Withdraw" arm="{_second}" _successIf="_second == ''"/>
            <SubTree ID="Withdraw" arm="{_third}" _successIf="_third == ''"/>
          </Parallel>
        </Sequence>
        <MayRecover name="Just look again" error_code="{error}"/>
      </IfThenElse>
    </RecoveryNode>
  </BehaviorTree>

  <BehaviorTree ID="Verify" _description="Survey the board, and check that every block rests around one of some pegs.">
    <Sequence>
      <Fallback>
        <SubTree ID="Survey" blocks="{blocks}" missing="{missing}" first_side="{first_side}"/>
        <SubTree ID="LookAgain" blocks="{blocks}" missing="{missing}" first_side="{first_side}"/>
      </Fallback>
      <ConfirmBlocks blocks="{blocks}" missing="{missing}" pegs="{pegs}" first_side="{first_side}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="BeginPegTransfer" _description="Check the board, measure the jaws, and compare the tools with the camera.">
    <Sequence>
      <Parallel>
        <SubTree ID="Verify"/>
        <SubTree ID="MeasureBothJaws"/>
      </Parallel>
      <SubTree ID="CheckTools" third="false"/>
    </Sequence>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Survey">
      <output_port name="blocks">Those that no arm holds.</output_port>
      <output_port name="missing">How many were not found.</output_port>
      <output_port name="first_side">The pegs that blocks start on.</output_port>
    </SubTree>
    <SubTree ID="Verify">
      <input_port name="pegs" default="-1">Those that may hold a block; -1 for those that blocks start on.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
