# The cell settings of needle_relay.xml. A handover takes about seven seconds, and the longest relay has 10,000.
version: 2
needle:
  aim: relay
sim:
  time_limit: 200000
