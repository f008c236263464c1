# Times R's survival for benchmarks/speed/peers.py, as speed_python.py and stopwatch.py do the Python peers.
suppressMessages({library(survival); library(jsonlite); library(parallel)})

# By default it ties times within 1.5e-8 of each other, which the other sides do not.
works <- list(
  mcf = function(rows, at) {
    fit <- survfit(Surv(start, stop, failed) ~ 1, rows, id = system, robust = TRUE, ctype = 1, timefix = FALSE)
    c(tail(fit$cumhaz, 1), tail(fit$std.chaz, 1))
  },
  andersen_gill = function(rows, at) {
    fit <- coxph(Surv(start, stop, failed) ~ load + speed + wet, rows, cluster = system, timefix = FALSE)
    c(coef(fit), sqrt(diag(fit$var)))
  },
  kaplan_meier = function(rows, at) {
    fit <- survfit(Surv(length, failed) ~ 1, rows, timefix = FALSE)
    fit$surv[findInterval(at, fit$time)]
  },
  weibull = function(rows, at) {
    fit <- survreg(Surv(length, failed) ~ 1, rows, dist = "weibull")
    c(1 / fit$scale, exp(coef(fit)))
  }
)

peak_megabytes <- function() {
  as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) * 1024 / 1e6
}

runs <- function(question) {
  paths <- list.files(question$folder, full.names = TRUE)
  columns <- setNames(lapply(paths, function(path) readBin(path, "double", file.size(path) / 8)), basename(paths))
  rows <- transform(as.data.frame(columns[names(columns) != "at"]), length = stop - start)
  invisible(gc())
  cat("5", file = "/proc/self/clear_refs")
  before <- peak_megabytes()
  seconds <- c()
  while (sum(seconds) < (if (length(seconds) > 1) 0.25 else 2)) {
    took <- system.time(facts <- works[[question$work]](rows, columns$at), gcFirst = FALSE)
    seconds <- c(seconds, max(took[["user.self"]] + took[["sys.self"]], 0.001))  # it counts milliseconds
    if (length(seconds) == 1) megabytes <- peak_megabytes() - before
  }
  list(seconds = median(if (length(seconds) > 1) seconds[-1] else seconds), megabytes = megabytes, facts = I(unname(facts)))
}

say <- function(answer) cat(toJSON(answer, digits = NA, auto_unbox = TRUE), "\n")
say(lapply(works, function(work) I("survival")))
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  question <- fromJSON(line)
  child <- mcparallel(runs(question))
  answer <- mccollect(child, wait = FALSE, timeout = question$patience)[[1]]
  if (is.null(answer)) {
    tools::pskill(child$pid, tools::SIGKILL)
    suppressWarnings(mccollect(child))
    answer <- list(failed = sprintf("over %g s", question$patience))
  } else if (inherits(answer, "try-error")) {
    message(answer)
    answer <- list(failed = "crashed")
  }
  say(answer)
}
