library(testthat)
library(jaxgraver)

test_check("jaxgraver")
