<?xml version="1.0"?>
<package format="3">
  <name>dvrk_tasks</name>
  <version>0.1.0</version>
  <description>Behaviour-tree task orchestration for the da Vinci Research Kit</description>
  <maintainer email="maintainers@dvrk-tasks.example">dvrk_tasks maintainers</maintainer>
  <license>Apache-2.0</license>

  <!-- The numerical libraries come from pip; setup.py lists them. -->
  <exec_depend>py_trees</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
