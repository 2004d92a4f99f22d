# The scoreboard's rows: every figure and comparison in each paper's abstract.
#
# paper       Where the figure stands in the study's file here, as key/row/column. "a - b" is a lead
#             of one over the other, and a final % marks a figure that the paper gives in percent.
# lead        true for a comparison to which the paper gives no figure.
# published   The metric that gets the label, and `leak_free` the one beside it.
# range       In place of `published`: metrics whose range is shown, without a label.
# why         Why a range, or a figure that has no interval over people, gets no label.
# not_tested  Why there is no figure of ours.
# unit        For a figure that is no score.
# chapter     The chapter that measures it, if that is not the study's main page.
# differs     The data, sensors and training that are not the paper's. A study's own entry serves
#             for each claim that has none. A name in braces is a metric.
borzi2025:
  title: Borzì 2025
  differs: The paper's own data and sensor, less six trials; {passes:.0f} passes against up to 200
  claims:
    - claim: AUROC of the small CNN
      paper: table_4/auroc
      published: auroc_pooled
      leak_free: auroc_pooled
    - claim: Its F1
      paper: table_4/f1
      published: f1_as_published
      leak_free: f1_leak_free
    - claim: Its loss in episodes found, on external data
      paper: episodes_found/lost
      lead: false
      published: found_lost_as_published
      leak_free: found_lost_leak_free
      differs: &external Daphnet's trunk sensor in a laboratory, for REMPARK's waist sensor at home
    - claim: Its loss of specificity there
      lead: true
      published: specificity_lost_as_published
      leak_free: specificity_lost_leak_free
      differs: *external
    - claim: Its flash memory on the chip
      paper: table_5/2 s, 50%/int8 flash
      chapter: device
      published: flash_kb
      unit: kB
      why: &emulated it comes from an emulator, and nothing has run on a board
      differs: &plain_c Plain C in float32 with its filter, against int8 built by Edge Impulse
    - claim: Its RAM
      paper: table_5/2 s, 50%/int8 RAM
      chapter: device
      published: ram_kb
      unit: kB
      why: *emulated
      differs: *plain_c
    - claim: Its time for one window
      paper: table_5/2 s, 50%/int8 ms
      chapter: device
      published: ms_per_window
      unit: ms
      why: it counts an emulator's instructions at 128 million a second; instructions are not cycles, and nothing has run on a board
      differs: *plain_c
sigcha2022:
  # The abstract claims an improvement without a figure or a rival. These are from the table on
  # which it rests: the score, and its leads over the best rival and over the baseline.
  title: Sigcha 2022
  differs: Daphnet's trunk sensor in a laboratory, for REMPARK's waist sensor at home; {passes:.0f} passes against up to 150
  claims:
    - claim: The transformer's mean AUROC
      paper: table_3/transformer/auroc
      published: transformer_auroc
      leak_free: transformer_auroc_kept
    - claim: Its lead over a CNN-LSTM
      paper: table_3/transformer/auroc - table_3/CNN-LSTM/auroc
      published: lead_over_cnn_lstm
      leak_free: lead_over_cnn_lstm_kept
    - claim: Its lead over a random forest
      paper: table_3/transformer/auroc - table_3/forest/auroc
      published: lead_over_forest
      leak_free: lead_over_forest_kept
    - claim: Its mean AUROC in a larger cohort
      paper: table_3/transformer/auroc
      published: transformer_auroc
      leak_free: transformer_auroc_kept
      <<: &larger_cohort
        chapter: sigcha2022_cohort
        differs: tdcsfog's lower-back sensor in a laboratory, in three folds; {passes:.0f} passes against up to 150
    - claim: Its lead over the CNN-LSTM there
      paper: table_3/transformer/auroc - table_3/CNN-LSTM/auroc
      published: lead_over_cnn_lstm
      leak_free: lead_over_cnn_lstm_kept
      <<: *larger_cohort
    - claim: Its lead over the forest there
      paper: table_3/transformer/auroc - table_3/forest/auroc
      published: lead_over_forest
      leak_free: lead_over_forest_kept
      <<: *larger_cohort
hart2023:
  title: Hart 2023
  differs: >-
    Ten people of the training laboratory with little akinesia, for Sydney's ten who are akinetic a quarter of the time;
    7 random draws a model against 100 to 250; {fewest_passes:.0f} to {most_passes:.0f} passes against up to 150
  claims:
    - claim: Most ternary F1 scores are under 0.40 (0.40 less their median)
      lead: true
      published: median_f1_shortfall_as_published
      leak_free: median_f1_shortfall_leak_free
    - claim: Severe freezers get a better F1 from logistic regression (LR)
      lead: true
      published: severe_lead_as_published
      leak_free: severe_lead_leak_free
    - claim: LR's lead over the best other classical model
      paper: top_five_ternary/LR, group/f1 - top_five_ternary/AdaBoost, group/f1
      published: lr_lead_as_published
      leak_free: lr_lead_leak_free
    - claim: LR does worse on kinetic than on akinetic freezing
      lead: true
      published: akinetic_lead_as_published
      leak_free: akinetic_lead_leak_free
    - claim: The transformer mistakes a freeze's kind more often than it misses it
      lead: true
      published: wrong_kind_lead_as_published
      leak_free: wrong_kind_lead_leak_free
    - claim: LR grades severity better than it labels windows
      lead: true
      published: lr_grades_lead_as_published
      leak_free: lr_grades_lead_leak_free
    - claim: The transformer grades severity better than it labels windows
      paper: section_5_3_2_2/total/f1 - top_five_ternary/transformer, cohort/f1
      published: transformer_grades_lead_as_published
      leak_free: transformer_grades_lead_leak_free
    - claim: People whose akinetic severity LR grades correctly
      paper: section_5_3_2_2/akinetic/right
      published: akinetic_grades_right_as_published
      leak_free: akinetic_grades_right_leak_free
    - claim: The F1 of those akinetic grades
      paper: section_5_3_2_2/akinetic/f1
      published: akinetic_grades_f1_as_published
      leak_free: akinetic_grades_f1_leak_free
    - claim: People whose kinetic severity LR grades correctly
      paper: section_5_3_2_2/kinetic/right
      published: kinetic_grades_right_as_published
      leak_free: kinetic_grades_right_leak_free
    - claim: The F1 of those kinetic grades
      paper: section_5_3_2_2/kinetic/f1
      published: kinetic_grades_f1_as_published
      leak_free: kinetic_grades_f1_leak_free
    - claim: People whose total severity the transformer grades correctly
      paper: section_5_3_2_2/total/right
      published: total_grades_right_as_published
      leak_free: total_grades_right_leak_free
    - claim: The F1 of those total grades
      paper: section_5_3_2_2/total/f1
      published: total_grades_f1_as_published
      leak_free: total_grades_f1_leak_free
    - claim: Ternary scores fall short of those in the literature
      not_tested: the abstract names no study or figure to compare with
yang2023:
  title: Yang 2023
  differs: tdcsfog's one accelerometer for five IMUs, and a seventh as much of its time akinetic; {first_block_passes:.0f} and {stage_passes:.0f} passes against 50
  claims:
    - claim: The TCN's lead in F1 over a scalogram CNN
      paper: table_2/TCN/total - table_2/scalogram CNN/total
      published: lead_over_scalogram_cnn_rewarded
      leak_free: lead_over_scalogram_cnn
    - claim: Its agreement on time trembling (ICC)
      paper: section_5_b/%TF-T/ICC
      published: icc_kinetic
      leak_free: icc_kinetic
    - claim: Its agreement on time akinetic (ICC)
      paper: section_5_b/%TF-A/ICC
      published: icc_akinetic
      leak_free: icc_akinetic
    - claim: It tells akinesia from a deliberate stop
      not_tested: we have no data with labels for both
wang2024:
  title: Wang 2024
  differs: The paper's own data and sensors, but 7 of its 10 people; hops of 1 to 32 samples; {fewest_passes:.0f} to {most_passes:.0f} passes against 200
  claims:
    - claim: MCT-Net's accuracy for pre-freeze
      paper: section_4_2/pre-freeze/accuracy%
      range: [pre_freeze_accuracy_lowest, pre_freeze_accuracy_highest]
      leak_free: pre_freeze_accuracy_subjects
      why: &hop the hop sets it, and the paper states none
    - claim: Its F1 for pre-freeze
      paper: section_4_2/pre-freeze/f1%
      range: [pre_freeze_f1_lowest, pre_freeze_f1_highest]
      leak_free: pre_freeze_f1_subjects
      why: *hop
    - claim: Its lead in F1 over PCA + KNN
      paper: table_2/MCT-Net/f1% - table_2/PCA + KNN/f1%
      range: [lead_over_pca_knn_lowest, lead_over_pca_knn_highest]
      leak_free: lead_over_pca_knn_subjects
      why: *hop
    - claim: Its lead in F1 over an LSTM
      paper: table_2/MCT-Net/f1% - table_2/LSTM/f1%
      range: [lead_over_lstm_lowest, lead_over_lstm_highest]
      leak_free: lead_over_lstm_subjects
      why: *hop
    - claim: Its lead in F1 over an autoencoder
      paper: table_2/MCT-Net/f1% - table_2/autoencoder/f1%
      range: [lead_over_autoencoder_lowest, lead_over_autoencoder_highest]
      leak_free: lead_over_autoencoder_subjects
      why: *hop
    - claim: Its lead in F1 over LDA
      paper: table_2/MCT-Net/f1% - table_2/LDA/f1%
      range: [lead_over_lda_lowest, lead_over_lda_highest]
      leak_free: lead_over_lda_subjects
      why: *hop
