# A million effective draws of each statistic.
min_ess: 1000000
