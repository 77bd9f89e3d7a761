# The Haar-random experiments of the default study, alone.
extends: paper
title: How many classical states match a random HQMM?
theory: false
only: [haar_2_4_1, haar_3_5_1, haar_4_4_1]
