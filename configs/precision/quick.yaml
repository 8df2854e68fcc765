# A first look.
min_ess: 400
max_mcse: 0.02
min_exceedances: 0
