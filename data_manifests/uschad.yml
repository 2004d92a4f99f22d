format_version: 5
name: uschad
title: USC-HAD, healthy adults' activities (for testing only)
reader: uschad
files: ["Subject[0-9]*/a[0-9]*t[0-9]*.mat"]
rate_hz: 100
units: {acc: g}
channels:
  lumbar_acc_v: acc_x
  lumbar_acc_ml: acc_z
  lumbar_acc_ap: acc_y
source:
  citation: Zhang and Sawchuk 2012, UbiComp, doi:10.1145/2370216.2370438
  url: https://sipi.usc.edu/had/
  licence: none found, though its paper calls it freely available; use it for testing only
  labelled_by: the study's authors, for activity only (the absence of freezing is assumed)
  published: 840 trials, 14 people
  unverified: >-
    The DOI and the addresses come from third parties and have not been checked against the
    publisher. No checksum is known, so a download is verified by reading it and comparing the
    counts below. The reader has met only a copy without the gyroscope's columns.
  downloads:
    - url: https://sipi.usc.edu/had/USC-HAD.zip
      file: uschad.zip
  only_when_named: true # since no licence is known
book_subset:
  decimals: {acc: 5}
  counts:
    files: 840
    subjects: 14
    labelled_samples: 2811490
    frozen_samples: 0
    episodes: 0
notes: >-
  Nobody annotated freezing: its absence is assumed. The dataset is for testing only, so take no
  weight, threshold or design choice from it. The activities are scripted, with no housework or
  vehicles, so they give no rate of false alarms for daily life. The sensor is at the front of the
  right hip, and is called lumbar here like the other sensors at the waist. Its x is along gravity
  and its y points forward; which side z points to is not documented. The activity comes from each
  file's name, since two files have it wrong or misspelt inside. Only the accelerometer is read.
