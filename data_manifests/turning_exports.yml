# The turning dataset, described as you would describe your own files: no reader knows its layout.
format_version: 5
name: turning
files: ["IMU/SUB{subject}_{session}.txt"]
exclude: ["*_standing.txt"] # these have no labels
time: {column: "Time [s]"}
channels: # the file's header states the units
  shank_acc_v: ACC SI
  shank_acc_ml: ACC ML
  shank_acc_ap: ACC AP
labels:
  column: Freezing event [flag]
  names: {0: no_freeze, 1: freeze}
source:
  citation: Ribeiro De Souza et al. 2022, Front. Neurosci., doi:10.3389/fnins.2022.832463
  licence: CC BY 4.0
  labelled_by: the study's clinicians
  unverified: The licence is as third parties report it.
  instructions: Run `fogkit fetch turning`, or download IMU.zip yourself.
book_subset: # you need none; it makes a download read exactly as the book's rounded copy does
  decimals: {acc: 5}
