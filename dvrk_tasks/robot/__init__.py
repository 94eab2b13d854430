"""The patient-side manipulator (PSM): model, kinematics, files and device protocols."""
