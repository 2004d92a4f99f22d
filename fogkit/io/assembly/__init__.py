"""How a user's files become recordings, by their manifest.

``collect`` groups the files into trials. A trial has a stream of samples from each sensor, whose
``clock`` gives their times. ``grid`` spaces the samples evenly, and ``trials`` joins, labels and
checks them. A trial is read piece by piece, so it may be of any length.
"""
