format_version: 1
name: simulated
title: SIMULATED cohort
reader: simulator
simulated: true
rate_hz: 64
source:
  citation: fogkit's simulator
  licence: MIT
  labelled_by: the simulator
notes: Sixteen made-up people, for running the book without real data. It supports no claim about patients.
