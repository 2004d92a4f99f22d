# Figures reported by Borzì et al. (2025), Computers and Electrical Engineering,
# doi:10.1016/j.compeleceng.2025.110530. Each key names its table or section.
section_3_1: {hours: 15.32, episodes: 1132}
section_3_4:
  parameters: 4641
  sizes: {filters1: 20, kernel1: 5, filters2: 16, kernel2: 7, filters3: 12, kernel3: 9, dense: 16}
section_3_5: {train: 20, validation: 10, test: 11, non_freezers: 21}
table_3: # F1 (%), by window (s) and overlap (%)
  columns: [LR, LDA, DT, RF]
  rows:
    1 s, 0%: [64.8, 67.7, 65.3, 68.2]
    1 s, 50%: [64.5, 73.4, 65.6, 73.2]
    2 s, 0%: [64.2, 66.8, 63.4, 67.5]
    2 s, 50%: [63.8, 72.5, 63.5, 73.1]
    3 s, 0%: [63.7, 68.5, 63.6, 68.5]
    3 s, 50%: [62.9, 73.1, 63.2, 72.9]
    4 s, 0%: [62.3, 68.4, 61.9, 69.1]
    4 s, 50%: [61.0, 71.1, 60.7, 71.3]
table_3_at_2s_50:
  columns: [precision, recall, f1, accuracy]
  rows:
    LR: [68.0, 63.7, 63.8, 68.8]
    LDA: [78.8, 71.5, 72.5, 76.7]
    DT: [67.2, 63.3, 63.5, 68.7]
    RF: [79.1, 72.1, 73.1, 76.8]
table_4:
  {accuracy: 0.907, sensitivity: 0.907, specificity: 0.907, precision: 0.938, f1: 0.922, eer: 0.0926, auroc: 0.966}
section_4_2:
  threshold: 0.49
  percent_frozen: {pearson: 0.98, median_error: 5.9}
  episodes: {episodes: 266, predicted: 22.2, timely: 17.3, late: 47.0, missed: 13.5}
  non_freezers: {specificity: [0.954, 0.978], false_alarms: [255, 94]} # one window, two windows
table_5:
  columns: [int8 RAM, int8 flash, int8 ms, int8 accuracy, float32 RAM, float32 flash, float32 ms, float32 accuracy]
  rows:
    1 s, 0%: [6.0, 37.6, 1, 88.6, 3.9, 47.1, 1, 88.7]
    1 s, 50%: [6.0, 37.6, 1, 89.4, 3.9, 47.1, 1, 89.8]
    2 s, 0%: [6.3, 37.8, 1, 89.5, 5.3, 47.2, 2, 89.8]
    2 s, 50%: [6.3, 37.8, 1, 90.0, 5.3, 47.2, 2, 90.0]
    3 s, 0%: [6.5, 38.0, 1, 89.3, 6.6, 47.8, 2, 89.1]
    3 s, 50%: [6.5, 38.0, 1, 89.5, 6.6, 47.8, 2, 89.6]
    4 s, 0%: [6.8, 38.0, 2, 90.0, 6.7, 47.8, 2, 90.0]
    4 s, 50%: [6.8, 38.0, 2, 90.0, 7.9, 47.8, 2, 90.0]
table_6:
  columns: [minutes, frozen_s, episodes, predicted, timely, late, missed, horizon_s, delay_s, false_alarms]
  rows:
    1: [13.8, 6, 5, 1, 1, 1, 2, 2, 1, 6]
    2: [26.1, 1338, 40, 7, 12, 17, 3, 1, 1, 1]
    3: [23.1, 66, 18, 4, 4, 8, 2, 1, 1.5, 31]
    4: [137.1, 7730, 54, 7, 5, 30, 6, 2, 2, 1]
    5: [9.8, 88, 20, 8, 2, 6, 4, 3.5, 1.5, 4]
    6: [20.4, 201, 43, 18, 7, 11, 6, 2, 1, 4]
    7: [16.9, 18, 7, 0, 3, 4, 0, null, 2, 2]
    8: [10.4, 111, 27, 12, 6, 8, 1, 1, 1, 5]
    9: [2.7, 31, 5, 3, 1, 1, 0, 2, 1, 5]
    10: [13.0, 335, 27, 0, 1, 18, 8, null, 1, 0]
    11: [14.0, 542, 20, 4, 2, 7, 6, 3, 2, 3]
table_7:
  columns: [accuracy, f1, auroc]
  rows:
    on → off: [0.881, 0.863, 0.954]
    off → on: [0.850, 0.753, 0.933]
    all → off: [0.878, 0.795, 0.953]
    all → on: [0.906, 0.892, 0.969]
table_8: # means over the 21 people of REMPARK
  {minutes: 53.9, episodes: 44.9, predicted (%): 32.8, timely (%): 14.5, late (%): 34.2, missed (%): 18.2,
   horizon_s: 2.8, delay_s: 1.9, false_alarms: 55.4}
episodes_found: {lost: 0.030} # the mean person has 15.2% missed in Table 6, and 18.2% in Table 8
table_c11: # the grids, without the LDA's and the solvers', which change nothing or cannot run
  logistic regression: {C: [0.1, 1, 5, 10], tol: [0.0001, 0.001, 0.01]}
  decision tree: &tree
    criterion: [gini, entropy]
    max_depth: [3, 6, 9, 12, 15, 18, 20]
    min_samples_split: [2, 4, 6, 8, 10]
    min_samples_leaf: [1, 2, 3, 4, 5]
  random forest:
    <<: *tree
    n_estimators: [50, 100, 150, 200, 250, 300, 350, 400]
table_9: {flops: 132000}
appendix_d:
  f1_change: {no dilation: -0.2, flatten: -0.1, no dropout: -0.8, plain ReLU: -0.2}
  flops_without_dilation: 0.35
  parameters_with_flatten: 0.22
section_4_2_timing: {horizon_s: 2, delay_s: 1} # each is given with its quartiles, as a median is
table_9_studies: # the geometric mean is that of sensitivity and specificity
  columns: [people, tested on, geometric mean, AUROC, parameters, million FLOPs]
  rows:
    Camps 2018: [21, 6 held out, 0.865, 0.880, 37121, 0.337]
    Sigcha 2020: [21, each in turn, 0.871, 0.939, null, null]
    Bikias 2021: [11, each in turn, 0.855, null, 43181, 3.14]
    Shi 2022: [63, 13 held out, 0.871, null, null, null]
    Sigcha 2022: [21, each in turn, 0.890, 0.957, 87825, 8.93]
    Naghavi 2022: [7, each in turn, 0.788, null, null, null]
    O'Day 2022: [7, each in turn, null, 0.830, null, null]
    Borzì 2023: [21, 5 held out, 0.880, 0.946, 10834, 0.399]
    Sun 2024: [10, people whom it trained on, 0.923, null, null, null]
    Huang 2024: [12, each in turn, 0.806, null, null, null]
    Borzì 2025, another study: [22, 6 held out, null, 0.909, 8300, null]
    this paper: [62, 10 held out, 0.907, 0.966, 4641, 0.132]
