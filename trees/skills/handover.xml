<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <include path="look.xml"/>
  <include path="withdraw.xml"/>

  <BehaviorTree ID="Give" _description="The giver's half of a handover. It lets go only once the taker has a grip, and must move away next.">
    <Sequence>
      <PlanOffer arm="{arm}" peg="{peg}" trajectory="{offer}"/>
      <Parallel>
        <RecoveryNode number_of_retries="3">
          <Move name="Offer" trajectory="{offer}" error_code="{error}"/>
          <Sequence name="Make way">
            <FailedWith error_code="{error}" codes="blocked;braked;stale_plan;collision"/>
            <SubTree ID="Withdraw" arm="{arm}"/>
            <PlanOffer arm="{arm}" peg="{peg}" trajectory="{offer}"/>
          </Sequence>
        </RecoveryNode>
        <Meet name="Say where the block is going" at="offering" arm="{arm}" partner="{partner}" send="{offer}"/>
      </Parallel>
      <Fallback>
        <SubTree ID="LookAtHeldBlock" name="See how it hangs" arm="{arm}" retries="2" error="{error}"/>
        <FailedWith name="The taker's open jaws have room for the rest" error_code="{error}" codes="hidden;poor_fit"/>
      </Fallback>
      <Meet at="offered" arm="{arm}" partner="{partner}"/>
      <Meet at="taken" arm="{arm}" partner="{partner}"/>
      <Release arm="{arm}"/>
      <Meet at="released" arm="{arm}" partner="{partner}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="Take" _description="The taker's half of a handover.">
    <Sequence>
      <Meet at="offering" arm="{arm}" partner="{partner}" receive="{offer}"/>
      <Fallback name="Meet the block on its way, or else wait for it">
        <Sequence>
          <AwaitAdmission name="For the offer to be admitted" trajectory="{offer}"/>
          <PlanTake arm="{arm}" offer="{offer}" above="true" trajectory="{trajectory}"/>
          <Move name="Approach" trajectory="{trajectory}"/>
        </Sequence>
        <SubTree ID="Withdraw" arm="{arm}"/>
      </Fallback>
      <Meet at="offered" arm="{arm}" partner="{partner}"/>
      <RecoveryNode number_of_retries="4">
        <Sequence>
          <Fallback>
            <PlanTake name="Correct" arm="{arm}" stage="blind" trajectory="{trajectory}" error_code="{error}"/>
            <Sequence name="Look at the tool first">
              <FailedWith error_code="{error}" codes="unsure"/>
              <SubTree ID="HoverOverOffer" arm="{arm}" trajectory="{trajectory}" error="{error}"/>
            </Sequence>
          </Fallback>
          <Move name="Reach" trajectory="{trajectory}" error_code="{error}"/>
          <Grasp arm="{arm}" error_code="{error}"/>
        </Sequence>
        <Sequence name="Open again">
          <FailedWith error_code="{error}" codes="missed_grasp"/>
          <MayRecover error_code="{error}"/>
          <Release arm="{arm}"/>
        </Sequence>
      </RecoveryNode>
      <Meet at="taken" arm="{arm}" partner="{partner}"/>
      <Meet at="released" arm="{arm}" partner="{partner}"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="HoverOverOffer" _description="Stop over the offered block, see where the tool really is, and plan the rest of the way.">
    <Fallback>
      <RecoveryNode number_of_retries="2">
        <Sequence>
          <PlanTake arm="{arm}" stage="hover" trajectory="{trajectory}" error_code="{error}"/>
          <Move name="Hover" trajectory="{trajectory}" error_code="{error}"/>
          <LocateTool arm="{arm}" approach="true" error_code="{error}"/>
          <PlanTake name="Correct" arm="{arm}" stage="down" trajectory="{trajectory}" error_code="{error}"/>
        </Sequence>
        <FailedWith name="Turn, and look again" error_code="{error}" codes="askew;hidden;no_image;moving"/>
      </RecoveryNode>
      <Sequence name="Go by what is known">
        <FailedWith error_code="{error}" codes="askew;hidden"/>
        <PlanTake arm="{arm}" trajectory="{trajectory}" error_code="{error}"/>
      </Sequence>
    </Fallback>
  </BehaviorTree>

  <BehaviorTree ID="Handover" _description="A whole handover, for a task that is not pipelined.">
    <Parallel success_count="2" failure_count="1">
      <Sequence>
        <SubTree ID="Give" arm="{giver}" partner="{taker}" peg="{peg}"/>
        <SubTree ID="Withdraw" arm="{giver}"/>
      </Sequence>
      <SubTree ID="Take" arm="{taker}" partner="{giver}"/>
    </Parallel>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="Give">
      <input_port name="arm">The arm that holds the block.</input_port>
      <input_port name="peg">Peg that the block is bound for.</input_port>
      <input_port name="partner" default="*">The arm that takes it; * for whichever comes.</input_port>
    </SubTree>
    <SubTree ID="Take">
      <input_port name="arm">The arm that takes the block.</input_port>
      <input_port name="partner" default="*">The arm that gives it; * for whichever comes.</input_port>
    </SubTree>
    <SubTree ID="HoverOverOffer">
      <input_port name="arm">The arm that takes the block.</input_port>
      <output_port name="trajectory">The way down to the grasp.</output_port>
      <output_port name="error">Why it failed.</output_port>
    </SubTree>
    <SubTree ID="Handover">
      <input_port name="giver">The arm that holds the block.</input_port>
      <input_port name="taker">The other arm.</input_port>
      <input_port name="peg">Peg that the block is bound for.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
