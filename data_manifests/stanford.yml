format_version: 5
name: stanford
title: A turning and barrier course, with six to eleven IMUs
reader: stanford
files: [imus6_subjects7/*.xlsx]
rate_hz: 128
units: {acc: m/s^2, gyro: rad/s}
optional_sites: [head, thigh_l, thigh_r, wrist_l, wrist_r]
channels:
  lumbar_acc_v: -imu_lumbar_ax
  lumbar_acc_ml: imu_lumbar_ay
  lumbar_acc_ap: -imu_lumbar_az
  lumbar_gyro_v: -imu_lumbar_gx
  lumbar_gyro_ml: imu_lumbar_gy
  lumbar_gyro_ap: -imu_lumbar_gz
  chest_acc_v: -imu_chest_ax
  chest_acc_ml: imu_chest_ay
  chest_acc_ap: -imu_chest_az
  chest_gyro_v: -imu_chest_gx
  chest_gyro_ml: imu_chest_gy
  chest_gyro_ap: -imu_chest_gz
  ankle_l_acc_v: -imu_ankle_l_ax
  ankle_l_acc_ml: imu_ankle_l_ay
  ankle_l_acc_ap: -imu_ankle_l_az
  ankle_l_gyro_v: -imu_ankle_l_gx
  ankle_l_gyro_ml: imu_ankle_l_gy
  ankle_l_gyro_ap: -imu_ankle_l_gz
  ankle_r_acc_v: -imu_ankle_r_ax
  ankle_r_acc_ml: imu_ankle_r_ay
  ankle_r_acc_ap: -imu_ankle_r_az
  ankle_r_gyro_v: -imu_ankle_r_gx
  ankle_r_gyro_ml: imu_ankle_r_gy
  ankle_r_gyro_ap: -imu_ankle_r_gz
  foot_l_acc_v: -imu_foot_l_ax
  foot_l_acc_ml: imu_foot_l_ay
  foot_l_acc_ap: -imu_foot_l_az
  foot_l_gyro_v: -imu_foot_l_gx
  foot_l_gyro_ml: imu_foot_l_gy
  foot_l_gyro_ap: -imu_foot_l_gz
  foot_r_acc_v: -imu_foot_r_ax
  foot_r_acc_ml: imu_foot_r_ay
  foot_r_acc_ap: -imu_foot_r_az
  foot_r_gyro_v: -imu_foot_r_gx
  foot_r_gyro_ml: imu_foot_r_gy
  foot_r_gyro_ap: -imu_foot_r_gz
  head_acc_v: -imu_head_ax
  head_acc_ml: imu_head_ay
  head_acc_ap: -imu_head_az
  head_gyro_v: -imu_head_gx
  head_gyro_ml: imu_head_gy
  head_gyro_ap: -imu_head_gz
  thigh_l_acc_v: -imu_thigh_l_ax
  thigh_l_acc_ml: imu_thigh_l_ay
  thigh_l_acc_ap: -imu_thigh_l_az
  thigh_l_gyro_v: -imu_thigh_l_gx
  thigh_l_gyro_ml: imu_thigh_l_gy
  thigh_l_gyro_ap: -imu_thigh_l_gz
  thigh_r_acc_v: -imu_thigh_r_ax
  thigh_r_acc_ml: imu_thigh_r_ay
  thigh_r_acc_ap: -imu_thigh_r_az
  thigh_r_gyro_v: -imu_thigh_r_gx
  thigh_r_gyro_ml: imu_thigh_r_gy
  thigh_r_gyro_ap: -imu_thigh_r_gz
  wrist_l_acc_v: -imu_wrist_l_ax
  wrist_l_acc_ml: imu_wrist_l_ay
  wrist_l_acc_ap: -imu_wrist_l_az
  wrist_l_gyro_v: -imu_wrist_l_gx
  wrist_l_gyro_ml: imu_wrist_l_gy
  wrist_l_gyro_ap: -imu_wrist_l_gz
  wrist_r_acc_v: -imu_wrist_r_ax
  wrist_r_acc_ml: imu_wrist_r_ay
  wrist_r_acc_ap: -imu_wrist_r_az
  wrist_r_gyro_v: -imu_wrist_r_gx
  wrist_r_gyro_ml: imu_wrist_r_gy
  wrist_r_gyro_ap: -imu_wrist_r_gz
source:
  citation: O'Day et al. 2022, J. NeuroEng. Rehabil., doi:10.1186/s12984-022-00992-x
  url: https://github.com/stanfordnmbl/imu-fog-detection
  licence: BSD-3-Clause
  labelled_by: the study's clinicians
  published: 60 trials, 7 people, 211 episodes
  unverified: >-
    The archive's address has not been tried and no checksum is known, so a download is verified
    by reading it and comparing the counts below.
  downloads:
    - url: https://github.com/stanfordnmbl/imu-fog-detection/archive/e95687842801ca3565463486a50d562fff44d182.zip
      file: imu-fog-detection.zip
book_subset:
  include:
    - pt3_visit_12.1_tbc_walklr_0_trial_1
    - pt3_visit_12.1_tbc_walklr_0_trial_3
    - pt3_visit_12.1_tbc_walklr_1_trial_2
    - pt5_visit_27.1_tbc_walklr_1_trial_1
    - pt5_visit_6_tbc_walklr_0_trial_1
    - pt5_visit_6_tbc_walklr_0_trial_3
    - pt5_visit_6_tbc_walklr_1_trial_2
    - pt5_visit_6_tbc_walklr_1_trial_4
    - pt6_visit_19_tbc_walklr_1_trial_1
    - pt6_visit_27_tbc_walklr_1_trial_1
    - pt6_visit_33_tbc_walklr_0_trial_2
    - pt6_visit_33_tbc_walklr_1_trial_1
    - pt6_visit_50_tbc_walklr_0_trial_1
    - pt6_visit_6_tbc_walklr_0_trial_1
    - pt6_visit_6_tbc_walklr_0_trial_3
    - pt6_visit_6_tbc_walklr_1_trial_2
    - pt6_visit_6_tbc_walklr_1_trial_4
    - pt7_visit_0_tbc_walklr_1_trial_2
  decimals: {acc: 4, gyro: 4}
  counts:
    files: 18
    subjects: 4
    labelled_samples: 120378
    frozen_samples: 11738
    episodes: 24
notes: >-
  Every sensor gets the turn that aligns the lumbar one with the body. At the other sites v is
  roughly up, while ml and ap follow the sensor's casing. The subset is too small to rank models.
  Two faults are in the published files: foot_l is a copy of ankle_l in 15 of the 18 trials, and
  the lumbar sensor is upside down in pt6_visit_19.
