# Figures reported by Hart (2023), Detecting freezing of gait using wearable sensors and machine
# learning: exploring ternary freezing of gait classification. MASc thesis, University of Waterloo.
# Each key names its table or section.
section_3_1_4: {akinetic: 24.9, kinetic: 8.87} # percent of the Sydney recordings
table_3_3: {akinetic: 0.73} # percent of tdcsfog
tables_5_1_and_5_2: # the axes kept of each feature, by mutual information
  binary:
    {rms: [v, ml, ap], sd: [v, ml, ap], kurtosis: [ml, ap], skewness: [v], peaks: [v],
     crossings: [v, ml, ap], freeze_index: [v, ml, ap], displacement: [v, ml, ap]}
  ternary:
    {rms: [v, ml, ap], sd: [v, ml, ap], kurtosis: [], skewness: [v], peaks: [v],
     crossings: [v, ml, ap], freeze_index: [v, ml, ap], displacement: []}
top_five_binary: # Tables 5.5 and 5.6
  columns: [accuracy, sensitivity, specificity, precision, f1]
  rows:
    transformer (tuned), cohort: [0.74, 0.83, 0.69, 0.58, 0.69]
    LR, group: [0.73, 0.61, 0.79, 0.61, 0.61]
    LR, cohort: [0.70, 0.61, 0.74, 0.56, 0.58]
    AdaBoost, group: [0.72, 0.52, 0.82, 0.61, 0.56]
    AdaBoost, cohort: [0.69, 0.47, 0.81, 0.57, 0.51]
top_five_ternary: # Tables 5.7 and 5.8
  columns: [accuracy, sensitivity, specificity, precision, f1]
  rows:
    LR, group: [0.70, 0.49, 0.81, 0.49, 0.49]
    transformer (tuned), cohort: [0.59, 0.47, 0.66, 0.42, 0.42]
    AdaBoost, group: [0.66, 0.37, 0.82, 0.47, 0.41]
    SVM, cohort: [0.26, 0.60, 0.08, 0.17, 0.27]
    KNN, group: [0.62, 0.22, 0.83, 0.29, 0.25]
tables_b_1_and_b_2: # F1
  columns: [binary, ternary]
  rows:
    transformer (stock): [0.58, 0.10]
    transformer (stopped): [0.56, 0.05]
    transformer (tuned): [0.69, 0.42]
table_5_11_39KR: {f1: 0.89, kinetic: 1.35, kinetic_predicted: 0.27}
section_5_3_2_2: {akinetic: 0.76, kinetic: 0.60, any freezing: 0.58} # F1 of the severity grades
table_5_13: {NN: 0.54, LR: 0.53, SVM: 0.53, RF: 0.45, KNN: 0.42} # ternary F1, all sensors
