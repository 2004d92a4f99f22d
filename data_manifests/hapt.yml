format_version: 5
name: hapt
# Lists of datasets show the title, and both licence notes must go wherever the dataset does.
title: >-
  HAPT, healthy adults' activities and changes of posture (listed as CC BY 4.0, but its README
  forbids commercial use)
reader: hapt
files: ["acc_exp[0-9][0-9]_user[0-9][0-9].txt"]
rate_hz: 50
units: {acc: g}
channels:
  lumbar_acc_v: acc_x
  lumbar_acc_ml: acc_y
  lumbar_acc_ap: acc_z
source:
  citation: Reyes-Ortiz et al. 2016, Neurocomputing 171:754-767
  url: https://doi.org/10.24432/C54G7M
  licence: UCI lists CC BY 4.0 (unverified), while the dataset's own README forbids commercial use
  labelled_by: the study's authors, for activity only (the absence of freezing is assumed)
  published: 61 experiments, 30 people
  unverified: >-
    The DOI, UCI's licence, the address and the checksum come from third parties and have not been
    checked against the publisher, and so do the paper's year, volume and pages. The reader has met
    only a copy without the gyroscope's files.
  downloads:
    - url: https://archive.ics.uci.edu/static/public/341/smartphone+based+recognition+of+human+activities+and+postural+transitions.zip
      file: hapt.zip
      checksum: sha256:4ac4ae064227c07045a99551876b54d204837e995e298b6488559e209b3deb09
book_subset:
  decimals: {acc: 5}
  counts:
    files: 61
    subjects: 30
    labelled_samples: 815614
    frozen_samples: 0
    episodes: 0
notes: >-
  Nobody annotated freezing: its absence is assumed wherever an activity is labelled. Every other
  sample stays unlabelled, and in 814 of those seconds the phone may not be worn. State both licence
  notes wherever the dataset, or weights trained on it, appear. The activities are scripted, with no
  housework or vehicles, so they give no rate of false alarms for daily life. The phone is at the
  waist, which is called lumbar here. Its x points up, but y and z are no body axes, so ml and ap
  are only names for them. Peaks stop at about 2 g. The first and last samples in labels.txt are
  read as counted from 1 and inclusive. Only the accelerometer is read.
