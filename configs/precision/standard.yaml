# The defaults of jaxgraver.exact_test.
min_ess: 1000
max_mcse: 0.005
min_exceedances: 25
