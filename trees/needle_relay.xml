<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="NeedleRelay">
  <include path="skills/needle.xml"/>

  <BehaviorTree ID="NeedleRelay" _description="Hand the needle back and forth until the first failure, as Wilcox et al. tested HOUSTON.">
    <TryCatch>
      <ReadRelay handovers="{handovers}"/>
      <Script code="checked := false"/>
      <RecoveryNode name="Get ready" number_of_retries="3" error_code="{error}">
        <SubTree ID="ReadyNeedle" checked="{checked}"/>
        <SubTree ID="MayTryAgain" error="{error}"/>
      </RecoveryNode>
      <Repeat num_cycles="{handovers}">
        <SubTree ID="PassNeedle"/>
      </Repeat>
      <SubTree ID="LeaveOneHolder"/>
    </TryCatch>
  </BehaviorTree>

  <BehaviorTree ID="PassNeedle" _description="One handover. It is planned afresh for as long as the giver still has the needle.">
    <Sequence>
      <RecoveryNode name="Until the giver has let go" number_of_retries="5" error_code="{error}">
        <Sequence>
          <PlanRelay steps="{steps}" giver="{giver}"/>
          <ForEach items="{steps}" item="{step}">
            <IfThenElse>
              <IsTransfer step="{step}"/>
              <Sequence>
                <PlanCarry step="{step}" trajectory="{trajectory}"/>
                <Move name="Carry" trajectory="{trajectory}"/>
              </Sequence>
              <SubTree ID="TakeNeedle" step="{step}"/>
            </IfThenElse>
          </ForEach>
          <Release arm="{giver}"/>
        </Sequence>
        <Sequence>
          <SubTree ID="MayTryAgain" error="{error}"/>
          <SubTree ID="LeaveOneHolder"/>
          <SubTree ID="Retreat"/>
          <SubTree ID="Look"/>
        </Sequence>
      </RecoveryNode>
      <RecoveryNode name="Until the giver has left" number_of_retries="3" error_code="{error}">
        <Sequence>
          <SubTree ID="Retreat"/>
          <SubTree ID="Look"/>
        </Sequence>
        <Sequence>
          <SubTree ID="MayTryAgain" error="{error}"/>
          <SubTree ID="Track" needle="{_needle}" unsure="{_unsure}" error="{_error}"/>
        </Sequence>
      </RecoveryNode>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="MayTryAgain" _description="Fail after an error that ends a relay: the operator's, or a needle that has fallen.">
    <Sequence>
      <MayRecover error_code="{error}"/>
      <MayRecover error_code="{error}" unless="dropped;jaws_empty"/>
    </Sequence>
  </BehaviorTree>

  <TreeNodesModel>
    <SubTree ID="MayTryAgain">
      <input_port name="error">The code of what went wrong.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
