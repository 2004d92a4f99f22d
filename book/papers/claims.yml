# The scoreboard's rows. `paper` points into the study's file here, as key/row/column: "a - b" is a
# lead of one over the other, and a final % marks a figure that the paper gives in percent.
# `paper_low` is the low end of the paper's interval, where it gives one. `published` and `leak_free`
# name metrics of the study's result, and the first is judged. `guess` is what a model that knows
# nothing gets, as a number or a metric; without it, that is 0.5 for an AUROC and otherwise 0.
# `trains_less` marks a claim for which the book profile trains far less than the paper did.
borzi2025:
  title: Borzì 2025
  data: tdcsfog
  same_data: true
  claims:
    - claim: AUROC of a CNN with 4,641 parameters
      paper: table_4/auroc
      published: auroc_pooled
      leak_free: auroc_pooled
      headline: true
    - claim: Its F1 over windows
      paper: table_4/f1
      guess: f1_by_guess
      published: f1_as_published
      leak_free: f1_leak_free
    - claim: Its lead in accuracy over a random forest
      paper: table_4/accuracy - table_3_at_2s_50/RF/accuracy%
      published: accuracy_lead_as_published
      leak_free: accuracy_lead_leak_free
    - claim: It runs on a microcontroller in a millisecond or two
      untestable: we have no board
    - claim: It carries over to recordings at home
      data: Daphnet
      untestable: the paper's home recordings are private
sigcha2022:
  title: Sigcha 2022
  data: Daphnet
  same_data: false
  claims:
    - claim: The transformer's mean AUROC
      paper: table_3/transformer/auroc
      published: transformer_auroc
      leak_free: transformer_auroc_kept
      headline: true
    - claim: Its mean AUROC in a larger cohort
      paper: table_3/transformer/auroc
      published: transformer_auroc_per_subject_tdcsfog
      leak_free: transformer_auroc_per_subject_kept_tdcsfog
      data: tdcsfog
    - claim: Its lead over a random forest
      paper: table_3/transformer/auroc - table_3/forest/auroc
      published: lead_over_forest
      leak_free: lead_over_forest_kept
    - claim: Its lead over the forest in a larger cohort
      paper: table_3/transformer/auroc - table_3/forest/auroc
      published: lead_over_forest_tdcsfog
      leak_free: lead_over_forest_kept_tdcsfog
      data: tdcsfog
    - claim: Its lead over a CNN-LSTM
      paper: table_3/transformer/auroc - table_3/CNN-LSTM/auroc
      published: lead_over_cnn_lstm
      leak_free: lead_over_cnn_lstm_kept
    - claim: Its lead over the CNN-LSTM in a larger cohort
      paper: table_3/transformer/auroc - table_3/CNN-LSTM/auroc
      published: lead_over_cnn_lstm_tdcsfog
      leak_free: lead_over_cnn_lstm_kept_tdcsfog
      data: tdcsfog
hart2023:
  title: Hart 2023
  data: tdcsfog
  same_data: false
  claims:
    - claim: The tuned transformer's F1 for any freezing
      paper: top_five_binary/transformer (tuned), cohort/f1
      guess: binary_f1_by_guess
      trains_less: true
      published: transformer_f1_tuned_on_test
      leak_free: transformer_f1_tuned
      headline: true
    - claim: Logistic regression's weighted F1 for the two kinds
      paper: top_five_ternary/LR, group/f1
      guess: ternary_f1_weighted_by_guess
      published: ternary_f1_weighted_lr_group
      leak_free: ternary_f1_weighted_lr_group
    - claim: More sensors tell the kinds apart better
      data: Stanford
      untestable: no public set has both several sensors and labelled kinds
yang2023:
  title: Yang 2023
  data: tdcsfog
  same_data: false
  claims:
    - claim: Agreement with the experts on time frozen (ICC)
      paper: section_5_b/%TF/ICC
      paper_low: section_5_b/%TF/low
      guess: 0
      published: icc_percent_frozen
      leak_free: icc_percent_frozen
      headline: true
    - claim: The TCN's F1 over the kinds of freeze
      paper: table_2/TCN, 4 s/total
      guess: f1_total_of_silence
      published: tcn_f1_total_rewarded
      leak_free: tcn_f1_total
    - claim: Its lead over XGBoost
      paper: table_2/TCN, 4 s/total - table_2/XGBoost, 4 s/total
      guess: lead_of_silence
      published: lead_over_xgboost_rewarded
      leak_free: lead_over_xgboost
    - claim: It tells a freeze from a deliberate stop
      data: SIMULATED
      untestable: the book's data have no labelled stops
wang2024:
  title: Wang 2024
  data: Daphnet
  same_data: true
  claims:
    - claim: MCT-Net's F1 over four states, on shuffled windows
      guess: 0.25
      trains_less: true
      paper: table_2/MCT-Net/f1%
      published: mctnet_f1_shuffled
      leak_free: mctnet_f1_subjects
      headline: true
    - claim: F1 of its nearest-neighbour baseline
      guess: 0.25
      paper: table_2/PCA + KNN/f1%
      published: pca_knn_f1_shuffled
      leak_free: pca_knn_f1_subjects
    - claim: MCT-Net's lead over that baseline
      trains_less: true
      paper: table_2/MCT-Net/f1% - table_2/PCA + KNN/f1%
      published: lead_over_pca_knn_shuffled
      leak_free: lead_over_pca_knn_subjects
