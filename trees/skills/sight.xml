<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <BehaviorTree ID="CheckTools" _description="Compare every tool with the camera, and register its arm again if they disagree.">
    <Sequence>
      <ListArms first="{_first}" second="{_second}" third="{_third}"/>
      <Script code="_third := ''" _skipIf="third"/>
      <Sequence name="Look before any arm moves">
        <SubTree ID="GlanceAtTool" arm="{_first}" afresh="{afresh}" known="{_first_known}"/>
        <SubTree ID="GlanceAtTool" arm="{_second}" afresh="{afresh}" known="{_second_known}"/>
        <SubTree ID="GlanceAtTool" arm="{_third}" afresh="{afresh}" known="{_third_known}"/>
      </Sequence>
      <Parallel>
        <SubTree ID="ShowTool" arm="{_first}" _successIf="_first_known"/>
        <SubTree ID="ShowTool" arm="{_second}" _successIf="_second_known"/>
        <SubTree ID="ShowTool" arm="{_third}" _successIf="_third_known"/>
      </Parallel>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="CheckTool" _description="The same for one arm, while the others stay as they are.">
    <Sequence>
      <SubTree ID="GlanceAtTool" arm="{arm}" afresh="{afresh}" known="{_known}"/>
      <SubTree ID="ShowTool" arm="{arm}" _successIf="_known"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="GlanceAtTool" _description="Look at a tool where it is. It fails if the tool should be in plain view, and is not.">
    <Sequence>
      <Script code="known := true"/>
      <Fallback _successIf="arm == ''">
        <LocateTool arm="{arm}" check="true" afresh="{afresh}" error_code="{error}"/>
        <FailedWith error_code="{error}" codes="unsure;hidden;no_image;moving;rejected;no_answer;server_lost;timed_out" _onSuccess="known := false"/>
      </Fallback>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="ShowTool" _description="Look at a tool in poses high over the board, until its arm is well known.">
    <Fallback>
      <RecoveryNode number_of_retries="12">
        <Sequence>
          <PlanShowTool arm="{arm}" trajectory="{trajectory}" error_code="{error}"/>
          <Move name="Show the tool" trajectory="{trajectory}" error_code="{error}"/>
          <LocateTool arm="{arm}" check="true" error_code="{error}"/>
        </Sequence>
        <FailedWith name="Try another pose" error_code="{error}" codes="unsure;hidden;no_image;moving;rejected;no_answer;server_lost;timed_out;blocked;braked;collision"/>
      </RecoveryNode>
      <FailedWith name="It cannot get over the board, so it cannot come down on it" error_code="{error}" codes="unreachable"/>
    </Fallback>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="CheckTools">
      <input_port name="afresh" default="true">Whether an arm may have been homed again since it was last seen.</input_port>
      <input_port name="third" default="true">Whether a third arm counts. One that only stands by needs no marks.</input_port>
    </SubTree>
    <SubTree ID="CheckTool">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
      <input_port name="afresh" default="true">Whether it may have been homed again since it was last seen.</input_port>
    </SubTree>
    <SubTree ID="GlanceAtTool">
      <input_port name="arm">The name of one of the cell's arms; empty for none.</input_port>
      <input_port name="afresh" default="true">Whether it may have been homed again since it was last seen.</input_port>
      <output_port name="known">Whether it needs no more looks.</output_port>
    </SubTree>
    <SubTree ID="ShowTool">
      <input_port name="arm">The name of one of the cell's arms.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
