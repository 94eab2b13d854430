# What `backend:=dvrk` changes in the default cell, before the lab's own cell is read.
version: 2
limits: stock
motion:
  speed: 0.3
calibration:
  model: none
