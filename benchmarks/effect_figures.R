# RSiena's half of effect_figures.py, which writes data.R and forms.csv in the folder that is the argument.
suppressMessages(library(RSiena))
setwd(commandArgs(TRUE)[1])
source("data.R")
offered <- getEffects(data)
forms <- read.csv("forms.csv", colClasses = c(first = "character", second = "character"))
forms$row <- match(
  with(forms, paste(variable, name, first, second, type)),
  with(offered, paste(name, shortName, interaction1, interaction2, type))
)
forms <- forms[!is.na(forms$row), ]

# By effect: an ego, then its change statistics, and so on. These are the change statistics of a simulation's
# first ministep: RSiena's function for observed waves treats missing ties otherwise than its simulations do.
first_changes <- function(effects, variable) {
  effects$initialValue <- ifelse(effects$basicRate, ifelse(effects$name == variable, 0.15, 1e-8), 0)
  capture.output(
    options <- sienaAlgorithmCreate(projname = NULL, seed = 1, nsub = 0, n3 = 40, simOnly = TRUE, cond = FALSE),
    fit <- siena07(options, data = data, effects = effects, batch = TRUE, silent = TRUE, returnChains = TRUE,
      returnChangeContributions = TRUE)
  )
  runs <- which(sapply(fit$chain, function(run) length(run[[1]][[1]])) > 0)
  egos <- sapply(fit$chain[runs], function(run) run[[1]][[1]][[1]][[4]])
  tables <- lapply(fit$changeContributions[runs], function(run) run[[1]][[1]][[1]])
  do.call(cbind, Map(cbind, egos, tables)[!duplicated(egos)])
}

effects_of <- function(batch) {
  chosen <- offered[batch$row, ]
  chosen$parm <- ifelse(is.na(batch$p), chosen$parm, batch$p)
  effects <- rbind(offered[offered$basicRate, ], chosen)
  effects$include <- TRUE
  effects[order(match(effects$name, names(data$depvars))), ]
}
targets <- function(batch) {
  effects <- effects_of(batch)
  RSiena:::getTargets(data, effects)[!effects$basicRate, , drop = FALSE]
}
changes <- function(batch) first_changes(effects_of(batch), batch$variable[1])

# Prints a line for each form that has figures, and gives their numbers. Some forms crash RSiena, so each batch has a
# process of its own, and one that fails is halved.
report <- function(batch, figures, label) {
  table <- suppressWarnings(parallel::mccollect(parallel::mcparallel(figures(batch), silent = TRUE))[[1]])
  if (is.matrix(table)) {
    writeLines(paste(label, batch$number, apply(table, 1, paste, collapse = " ")))
    batch$number[is.finite(rowSums(table))]
  } else if (nrow(batch) > 1) {
    unlist(lapply(split(batch, seq_len(nrow(batch)) > nrow(batch) / 2), report, figures, label))
  }
}
answered <- unlist(lapply(split(forms, paste(forms$variable, forms$type)), report, targets, "targets"))
chosen <- forms[forms$number %in% answered & forms$type == "eval", ]
# With more columns than actors, RSiena does not return the change statistics of a simulation.
if (dim(data$depvars$clubs)[2] > dim(data$depvars$clubs)[1]) quit()
invisible(lapply(split(chosen, chosen$variable), report, changes, "changes"))
