# RSiena's half of versus_rsiena.py, which writes FOLDER and reads FOLDER/result.csv.
# Usage: Rscript rsiena.R FOLDER ministep|fit|ml|ml_scores SEED N_RUNS
suppressPackageStartupMessages(library(RSiena))

arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
seed <- as.integer(arguments[3])
n_runs <- as.integer(arguments[4])
MAX_ROUNDS <- 30

read_table <- function(file) read.csv(file, colClasses = "character", na.strings = character())

read_data <- function(variables) {
  objects <- lapply(seq_len(nrow(variables)), function(row) {
    shape <- as.integer(strsplit(variables$shape[row], " ")[[1]])
    values <- readBin(paste0(row, ".bin"), "double", prod(shape))
    values[is.nan(values)] <- NA
    if (length(shape) > 1) dim(values) <- shape
    switch(variables$role[row],
      network = sienaDependent(values),
      behavior = sienaDependent(values, type = "behavior"),
      get(variables$role[row])(values)
    )
  })
  groups <- lapply(split(setNames(objects, variables$name), as.integer(variables$group)), do.call, what = sienaDataCreate)
  if (length(groups) == 1) groups[[1]] else sienaGroupCreate(unname(groups))
}

# The effects with the terms' values as their start, or with RSiena's own start.
specify <- function(data, terms, at_values) {
  effects <- getEffects(data)
  effects$include <- effects$basicRate
  for (row in seq_len(nrow(terms))) {
    term <- terms[row, ]
    found <- which(
      effects$name == term$variable & effects$shortName == term$name & effects$type %in% c("eval", "rate") &
        effects$interaction1 == term$first & effects$interaction2 == term$second
    )
    if (term$period != "") found <- found[as.integer(term$period)]
    if (length(found) != 1) stop("RSiena has no single effect ", term$name, " for ", term$variable)
    effects$include[found] <- TRUE
    if (term$p != "") effects$parm[found] <- as.numeric(term$p)
    if (at_values) effects$initialValue[found] <- as.numeric(term$value)
  }
  effects
}

run <- function(effects, settings, ...) {
  algorithm <- do.call(sienaAlgorithmCreate, c(list(projname = NULL, silent = TRUE), settings))
  siena07(algorithm, data = data, effects = effects, batch = TRUE, silent = TRUE, ...)
}

timed <- function(work) {
  time <- system.time(work)
  c(wall = time[["elapsed"]], cpu = time[["user.self"]] + time[["sys.self"]])
}

time_ministep <- function() {
  effects <- specify(data, terms, at_values = TRUE)
  simulate <- function(n, ...) run(effects, list(cond = FALSE, simOnly = TRUE, nsub = 0, n3 = n, seed = seed), ...)
  # Keeping chains is slow, so ministeps are counted apart. This also warms R up.
  counted <- simulate(min(n_runs, 100), returnChains = TRUE)
  if (is.null(counted$ssc)) stop("This RSiena computes no scores in a simOnly run")
  ministeps <- mean(sapply(counted$chain, function(groups) sum(unlist(lapply(groups, lengths)))))
  # The difference between a long and a short run leaves out the set-up.
  seconds <- timed(simulate(n_runs + 5)) - timed(simulate(5))
  c(seconds / (n_runs * ministeps), count = ministeps, target_sum = sum(abs(counted$targets)))
}

time_fit <- function(...) {
  effects <- specify(data, terms, at_values = FALSE)
  fit <- NULL
  seconds <- timed(for (round in seq_len(MAX_ROUNDS)) {
    fit <- run(effects, list(seed = seed + 1000 * round, ...), prevAns = fit)
    converged <- isTRUE(max(abs(fit$tconv)) < 0.1 && fit$tconv.max < 0.25)
    if (converged) break
  })
  if (!converged) stop("RSiena did not converge in ", MAX_ROUNDS, " rounds")
  c(seconds, count = round)
}

# The scores of paths sampled at the terms' values, as a matrix of terms by paths. RSiena keeps them negated.
sample_scores <- function() {
  fit <- run(specify(data, terms, at_values = TRUE), list(maxlike = TRUE, nsub = 0, n3 = n_runs, seed = seed))
  -t(fit$sf)
}

data <- read_data(read_table("variables.csv"))
terms <- read_table("terms.csv")
result <- switch(arguments[2],
  ministep = time_ministep(),
  fit = time_fit(),
  ml = time_fit(maxlike = TRUE),
  ml_scores = sample_scores()
)
write.csv(t(result), "result.csv", row.names = FALSE)
