<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="RegisterCell">
  <include path="skills/register.xml"/>

  <BehaviorTree ID="RegisterCell" _description="Find the board and the arms from rough poses, and write a cell.">
    <Sequence>
      <SubTree ID="Register"/>
      <SaveCell/>
    </Sequence>
  </BehaviorTree>
</root>
