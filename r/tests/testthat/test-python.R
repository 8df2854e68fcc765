skip_on_os("windows")

test_that("an interrupt stops a run, in Python or in a function, and R goes on", {
  output <- in_new_r({
    web <- 1 * (outer(1:40, 1:50) %% 7 < 2 | outer(1:40, 1:50, "+") %% 5 == 0)
    calls <- 0
    interrupting <- function(m) {
      calls <<- calls + 1
      if (calls == 1000) tools::pskill(Sys.getpid(), tools::SIGINT)
      sum(m[1:9, 1:9])
    }
    endless <- function(test, ...) {
      tryCatch(test(..., draws = 1e7, time_limit = 60), interrupt = function(e) cat("stopped\n"))
    }
    endless(exact_test, web, interrupting)
    for (test in c(exact_test, function(x, ...) exact_test_many(list(x, t(x)), ...))) {
      system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
      endless(test, web, "nodf")
    }
    calls <- -4000
    partial <- suppressWarnings(
      exact_test(web, interrupting, "rows", 1e7, seed = 1, on_interrupt = "partial")
    )
    cat(summary(partial)$partial, dim(sample_null(web, 2, "rows")))
  })
  expect_identical(output, "stopped\nstopped\nstopped\nTRUE 40 50 2")
})

test_that("R survives interrupts wherever they strike, reticulate's own code included", {
  output <- in_new_r({
    web <- diag(30)
    invisible(exact_test(web, "nodf", "rows", 100))
    stopped <- function(statistic) {
      limit <- Sys.time() + 20
      tryCatch(interrupt = function(e) Sys.time() < limit, {
        system(sprintf("(sleep 0.2; kill -INT %d)", Sys.getpid()), wait = FALSE)
        isTRUE(exact_test(web, statistic, "rows", 1e8, time_limit = 20))
      })
    }
    cat(sum(replicate(20, stopped("nodf"))), sum(replicate(30, stopped(function(m) m[1, 1]))))
  })
  expect_identical(output, "20 30")
})

test_that("a Python that a run starts is the build that R has loaded", {
  before <- Sys.getenv("LD_LIBRARY_PATH")
  same <- "__import__('subprocess').check_output(
    [sys.executable, '-c', 'import sys; print(sys.version)'], text=True).strip() == sys.version"
  reticulate::py_run_string("import sys")
  expect_true(with_own_libraries(reticulate::py_eval(same)))
  expect_identical(Sys.getenv("LD_LIBRARY_PATH"), before)
})

test_that("R's process is never forked", {
  output <- in_new_r({
    sample_null(diag(3), 1, "rows")
    cat(reticulate::import("jaxgraver.runtime.forks")$safe())
  })
  expect_identical(output, "FALSE")
})

test_that("a missing Python, and a missing or old package, say what to run", {
  advice <- function(...) {
    in_new_r(
      tryCatch(exact_test(diag(3)), jaxgraver_python_error = function(e) cat(conditionMessage(e))),
      c(...)
    )
  }
  expect_match(advice("RETICULATE_PYTHON=/no/python"), "none could be started.*install_jaxgraver")
  folder <- tempfile()
  system2(reticulate::py_exe(), c("-m", "venv", "--without-pip", folder))
  bare <- paste0("RETICULATE_PYTHON=", file.path(folder, "bin", "python"))
  expect_match(advice(bare, "PYTHONPATH="), "does not have the package.*install_jaxgraver")
  writeLines("__version__ = '0.0.1'", file.path(folder, "jaxgraver.py"))
  old <- advice(bare, paste0("PYTHONPATH=", folder))
  expect_match(old, "jaxgraver 0.0.1, which is too old.*install_jaxgraver")
})

test_that("the Python package is installed from where this one was, and never by its name", {
  git <- list(RemoteType = "xgit", RemoteUrl = "git@example.org:a/b.git", RemoteSha = "abc")
  expect_identical(own_source(git), "git+ssh://git@example.org/a/b.git@abc")
  on_disk <- list(RemoteType = "xgit", RemoteUrl = "/a/b", RemoteSha = "abc")
  expect_identical(own_source(on_disk), "git+file:///a/b@abc")
  folder <- tempfile()
  dir.create(folder)
  expect_null(own_source(list(), folder))
  file.create(file.path(folder, "pyproject.toml"))
  expect_identical(own_source(list(), folder), folder)
  local <- list(RemoteType = "local", RemoteUrl = file.path(folder, "r"))
  expect_identical(own_source(local, NULL), folder)
  expect_error(install_jaxgraver("no-such-folder"), "neither a folder nor a git URL")
})
