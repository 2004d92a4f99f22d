format_version: 5
name: daphnet
title: Daphnet, walks and daily tasks in the laboratory
reader: daphnet
files: ["S[0-9][0-9]R[0-9][0-9].txt"]
rate_hz: 64
units: {acc: mg}
channels:
  lumbar_acc_v: trunk_vertical
  lumbar_acc_ml: trunk_lateral
  lumbar_acc_ap: trunk_forward
  thigh_acc_v: thigh_vertical
  thigh_acc_ml: thigh_lateral
  thigh_acc_ap: thigh_forward
  ankle_acc_v: ankle_vertical
  ankle_acc_ml: ankle_lateral
  ankle_acc_ap: ankle_forward
source:
  citation: Bächlin et al. 2010, IEEE Trans. Inf. Technol. Biomed. 14(2):436-446
  url: https://doi.org/10.24432/C56K78
  licence: CC BY 4.0
  labelled_by: the study's clinicians
  published: 17 runs, 10 people, 237 episodes
  unverified: >-
    The licence, address and checksum come from third parties and have not been checked against
    the publisher.
  downloads:
    - url: https://archive.ics.uci.edu/static/public/245/daphnet+freezing+of+gait.zip
      file: daphnet.zip
      checksum: sha256:27c6173b3acee75a69284903756b9011a00766c1bbb743c37fc884c5dbc39399
book_subset:
  exclude: [S01R01, S03R01, S04R01, S06R01, S09R01, S10R01]
  labelled_rows_only: [S05R01, S05R02, S07R01, S08R01]
  counts:
    files: 11
    subjects: 7
    labelled_samples: 463059
    frozen_samples: 63904
    episodes: 139
notes: >-
  The trunk sensor is called lumbar here. Horizontal axes are taken as the publisher names them;
  which side is positive is not documented. The book's subset takes only the labelled
  rows of four runs, which leaves gaps in time. The thigh sensor is silent
  throughout the labelled part of S03R03.
