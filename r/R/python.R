# Finding Python, calling it, and turning what it raises into R's conditions.

state <- new.env(parent = emptyenv())
own_environment <- "r-jaxgraver"

# This line runs while the package is installed, in its source folder.
checkout <- if (file.exists("../jaxgraver/_version.py")) normalizePath("..")

.onLoad <- function(libname, pkgname) {
  chosen <- nzchar(Sys.getenv("RETICULATE_PYTHON")) || reticulate::py_available()
  if (!chosen && reticulate::virtualenv_exists(own_environment)) {
    reticulate::use_virtualenv(own_environment, required = FALSE)
  }
}

refuse <- function(..., class = "jaxgraver_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "jaxgraver_error")))
}

refuse_python <- function(...) {
  call <- if (is.null(own_source())) "\"<its checkout or git URL>\"" else ""
  refuse(
    ..., "\nRun jaxgraver::install_jaxgraver(", call, ") and restart R, or set RETICULATE_PYTHON ",
    "to a Python that has it.",
    class = "jaxgraver_python_error"
  )
}

bridge <- function() {
  if (is.null(state$bridge)) state$bridge <- load_bridge()
  state$bridge
}

load_bridge <- function() {
  python <- tryCatch(reticulate::py_config(), error = function(e) {
    refuse_python(
      "jaxgraver needs Python 3.11 or later, and none could be started: ", conditionMessage(e),
      "\nIf you have none, first run reticulate::install_python(\"3.12:latest\")."
    )
  })
  where <- paste0("The Python ", python$version, " at ", python$python)
  if (numeric_version(as.character(python$version)) < "3.11") {
    refuse_python(where, " is too old for jaxgraver, which needs 3.11 or later.")
  }
  found <- tryCatch(reticulate::import("jaxgraver")$`__version__`, error = function(e) NULL)
  if (is.null(found)) refuse_python(where, " does not have the package jaxgraver.")
  # The folder stays on the path, for the processes that test many networks side by side.
  folder <- system.file("python", package = "jaxgraver")
  reticulate::import("sys", convert = FALSE)$path$append(folder)
  tryCatch(reticulate::import("jaxgraver_r.calls"), error = function(e) {
    refuse_python(
      where, " has jaxgraver ", found, ", which is too old for this R package or incomplete: ",
      trimws(conditionMessage(e))
    )
  })
}

# R puts the system's libraries first on the path of the programs that it starts. A Python that was
# built apart, as reticulate's are, would then run on the system's libpython, and lose SSL and more.
with_own_libraries <- function(code) {
  before <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(before)) {
    on.exit(Sys.setenv(LD_LIBRARY_PATH = before))
    folders <- strsplit(before, ":", fixed = TRUE)[[1]]
    others <- grep("^(/usr)?/lib(64|/[^/]*-linux-gnu)?/?$", folders, value = TRUE, invert = TRUE)
    Sys.setenv(LD_LIBRARY_PATH = paste(others, collapse = ":"))
  }
  code
}

# `link` is the way back to the user's functions.
call_python <- function(name, arguments, link = new_link()) {
  force(arguments)
  run <- bridge()$run
  width <- as.integer(getOption("width"))
  reply <- withCallingHandlers(
    with_own_libraries(run(name, arguments, link$call, link$take_interrupt, width)),
    interrupt = link$put_off
  )
  if (isTRUE(reply$interrupted) || link$take_interrupt()) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  }
  link$replay()
  for (each in reply$warnings) {
    warning(warningCondition(each$message, class = c(unlist(each$classes), "jaxgraver_warning")))
  }
  if (!is.null(reply$error)) refuse(reply$error$message, class = unlist(reply$error$classes))
  unpack(reply$value)
}

# Where this package came from, which is where the Python package is too.
own_source <- function(description = utils::packageDescription("jaxgraver"), folder = checkout) {
  url <- description$RemoteUrl
  if (identical(description$RemoteType, "github")) {
    url <- paste0("https://github.com/", description$RemoteUsername, "/", description$RemoteRepo)
  }
  if (identical(description$RemoteType, "local")) {
    folder <- c(url, dirname(as.character(url)), folder)
  } else if (!is.null(url)) {
    return(paste(c(git_requirement(url), description$RemoteSha), collapse = "@"))
  }
  Find(function(path) file.exists(file.path(path, "pyproject.toml")), folder)
}

# pip needs a scheme, which git does without in a path and in user@host:path.
git_requirement <- function(url) {
  url <- sub("^([^/@:]+@[^/:]+):", "ssh://\\1/", url)
  if (!grepl("://", url, fixed = TRUE)) url <- paste0("file://", normalizePath(url, "/", FALSE))
  sub("^(git\\+)?", "git+", url)
}

# A bare name would make pip search its index, where jaxgraver is not ours.
as_requirement <- function(source) {
  if (is_string(source) && dir.exists(source)) return(normalizePath(source))
  if (is_string(source) && grepl("://|@.*:", source)) return(git_requirement(source))
  refuse(deparse1(source), " is neither a folder nor a git URL. Give the checkout of jaxgraver.")
}

#' Install the Python package
#'
#' Installs the Python package jaxgraver with pip, or brings it up to date. It goes into the
#' Python that the environment variable `RETICULATE_PYTHON` names, or else into the virtual
#' environment `r-jaxgraver`, which later sessions find by themselves. Restart R afterwards if
#' Python has already started.
#'
#' @param source A checkout of jaxgraver, or its git URL. By default, wherever this R package was
#'   installed from.
#' @param python The Python, 3.11 or later, with which to make the virtual environment. By default
#'   reticulate chooses.
#' @return The path of the Python that now has the package, invisibly.
#' @examples
#' \dontrun{
#' install_jaxgraver()
#' install_jaxgraver("~/jaxgraver", python = reticulate::install_python("3.12:latest"))
#' }
#' @export
install_jaxgraver <- function(source = NULL, python = NULL) {
  source <- if (is.null(source)) own_source() else as_requirement(source)
  if (is.null(source)) refuse("Give the checkout of jaxgraver, or its git URL, as source.")
  target <- Sys.getenv("RETICULATE_PYTHON")
  if (!nzchar(target)) {
    with_own_libraries(reticulate::virtualenv_create(own_environment, python, packages = FALSE))
    target <- reticulate::virtualenv_python(own_environment)
  }
  pip <- function(...) {
    with_own_libraries(system2(target, c("-m", "pip", "install", ..., shQuote(source)))) == 0
  }
  # Unless forced, pip keeps an older commit that has the same version number.
  if (!pip() || !pip("--quiet", "--force-reinstall", "--no-deps")) {
    refuse(
      "pip could not install jaxgraver into ", target, ". If that is older than Python 3.11, ",
      "unset RETICULATE_PYTHON, run reticulate::virtualenv_remove(\"", own_environment, "\"), ",
      "and then install_jaxgraver(python = reticulate::install_python(\"3.12:latest\")).",
      class = "jaxgraver_python_error"
    )
  }
  invisible(target)
}
