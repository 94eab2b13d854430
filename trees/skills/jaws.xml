<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4">
  <BehaviorTree ID="MeasureBothJaws" _description="Learn how much of a squeeze each tool's encoder and effort show.">
    <Parallel>
      <MeasureJaws arm="PSM1"/>
      <MeasureJaws arm="PSM2"/>
    </Parallel>
  </BehaviorTree>
</root>
