<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <BehaviorTree ID="LookAtHeldBlock" _description="See how a block lies in the jaws. The other arm may hide it for a moment.">
    <RecoveryNode number_of_retries="{retries}">
      <LocateHeldBlock arm="{arm}" error_code="{error}"/>
      <FailedWith name="Look again" error_code="{error}" codes="hidden;poor_fit;no_image;moving"/>
    </RecoveryNode>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="LookAtHeldBlock">
      <input_port name="arm">The arm that holds the block.</input_port>
      <input_port name="retries" default="12">How often to look again.</input_port>
      <output_port name="error">Why it failed.</output_port>
    </SubTree>
  </TreeNodesModel>
</root>
