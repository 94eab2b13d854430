<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <BehaviorTree ID="CheckTools" _description="Compare every tool with the camera, and register its arm again if they disagree.">
    <Sequence>
      <ListArms first="{_first}" second="{_second}" third="{_third}"/>
      <Parallel>
        <SubTree ID="CheckTool" arm="{_first}" afresh="{afresh}"/>
        <SubTree ID="CheckTool" arm="{_second}" afresh="{afresh}" _successIf="_second == ''"/>
        <SubTree ID="CheckTool" arm="{_third}" afresh="{afresh}" _successIf="_third == ''"/>
      </Parallel>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="CheckTool" _description="Look at a tool where it is, and then high over the board, until its arm is well known.">
    <Fallback>
      <LocateTool name="Look before moving" arm="{arm}" check="true" afresh="{afresh}" error_code="{error}"/>
      <Sequence>
        <FailedWith error_code="{error}" codes="unsure;hidden;no_image;moving"/>
        <RecoveryNode number_of_retries="12">
          <Sequence>
            <PlanShowTool arm="{arm}" trajectory="{trajectory}" error_code="{error}"/>
            <Move name="Show the tool" trajectory="{trajectory}" error_code="{error}"/>
            <LocateTool arm="{arm}" check="true" error_code="{error}"/>
          </Sequence>
          <FailedWith name="Try another pose" error_code="{error}" codes="unsure;hidden;no_image;moving;blocked;braked;collision"/>
        </RecoveryNode>
      </Sequence>
    </Fallback>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="CheckTools">
      <input_port name="afresh" default="true">Whether an arm may have been homed again since it was last seen.</input_port>
    </SubTree>
    <SubTree ID="CheckTool">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
      <input_port name="afresh" default="true">Whether it may have been homed again since it was last seen.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
