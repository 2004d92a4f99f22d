# Figures reported by Hart (2023), Detecting freezing of gait using wearable sensors and machine
# learning: exploring ternary freezing of gait classification. MASc thesis, University of Waterloo.
# Each key names its table or section.
table_5_4_stock: # the transformer's settings before tuning, which are Sigcha's
  {optimiser: Adam, learning_rate: 0.0006, momentum: 0.0, batch_size: 512,
   encoder_dropout: 0.25, head_dropout: 0.7, heads: 3}
top_five_binary: # Tables 5.5 and 5.6
  columns: [accuracy, sensitivity, specificity, precision, f1]
  rows:
    transformer, cohort: [0.74, 0.83, 0.69, 0.58, 0.69]
    LR, group: [0.73, 0.61, 0.79, 0.61, 0.61]
    LR, cohort: [0.70, 0.61, 0.74, 0.56, 0.58]
    AdaBoost, group: [0.72, 0.52, 0.82, 0.61, 0.56]
    AdaBoost, cohort: [0.69, 0.47, 0.81, 0.57, 0.51]
top_five_ternary: # Tables 5.7 and 5.8
  columns: [accuracy, sensitivity, specificity, precision, f1]
  rows:
    LR, group: [0.70, 0.49, 0.81, 0.49, 0.49]
    transformer, cohort: [0.59, 0.47, 0.66, 0.42, 0.42]
    AdaBoost, group: [0.66, 0.37, 0.82, 0.47, 0.41]
    SVM, cohort: [0.26, 0.60, 0.08, 0.17, 0.27]
    KNN, group: [0.62, 0.22, 0.83, 0.29, 0.25]
section_5_3_2_2: # grades of severity: by LR for each kind, and by the transformer for both together
  akinetic: {right: 0.7, f1: 0.76}
  kinetic: {right: 0.6, f1: 0.60}
  total: {right: 0.7, f1: 0.58}
