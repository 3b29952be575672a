# Fits this model in RSiena, from RSiena's own starting values. Written by saomnb.
#> FORMULAS
# Run it with Rscript or source(). It prints the estimates, and writes them to rsiena-estimates.csv.
library(RSiena)

sourced <- unlist(lapply(sys.frames(), function(frame) frame$ofile))
called <- gsub("~+~", " ", sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)), fixed = TRUE)
folder <- dirname(c(rev(sourced), called, "here")[1])

# Data ----
# NA is missing; 10 and 11 are structural zeros and ones.
read_table <- function(file) unname(as.matrix(read.csv(file.path(folder, file), header = FALSE, colClasses = "numeric")))
read_waves <- function(...) simplify2array(lapply(c(...), read_table))

#> DATA

# Effects ----
# Only what is listed below is in the model. The labels are those of saomnb.
effects <- getEffects(data, nintn = 50, behNintn = 50)
effects$include <- FALSE
labels <- list()

include <- function(row, label, fixed) {
  effects$include[row] <<- TRUE
  if (!is.null(label)) labels[[length(labels) + 1]] <<- list(row = row, label = label)
  if (!is.null(fixed)) {
    effects$fix[row] <<- TRUE
    effects$initialValue[row] <<- fixed
  }
}
rate <- function(name, period, label = NULL, fixed = NULL) {
  include(which(effects$name == name & effects$basicRate)[period], label, fixed)
}
effect <- function(short, first = "", second = "", parameter = NULL) {
  list(short = short, first = first, second = second, parameter = parameter)
}
term <- function(name, type, ..., label = NULL, fixed = NULL) {
  candidates <- effects$name == name & effects$type == type
  rows <- sapply(list(...), function(part) {
    row <- which(candidates & effects$shortName == part$short &
      effects$interaction1 == part$first & effects$interaction2 == part$second)
    if (length(row) == 0) stop("This RSiena has no ", type, " effect ", part$short, " for ", label[1], ": ", label[2])
    if (!is.null(part$parameter)) effects$parm[row[1]] <<- part$parameter
    row[1]
  })
  if (length(rows) > 1) {
    numbers <- c(effects$effectNumber[rows], 0)
    rows <- which(candidates & effects$shortName %in% c("unspInt", "behUnspInt") & !effects$include)[1]
    effects[rows, c("effect1", "effect2", "effect3")] <<- as.list(numbers[1:3])
  }
  include(rows, label, if (type == "gmm") 0 else fixed)
}

#> EFFECTS

#> SETTINGS

# Estimation ----
# Repeated from the last estimates until converged.
fit <- NULL
for (round in 1:10) {
  algorithm <- do.call(sienaAlgorithmCreate, c(list(projname = NULL, seed = round, n3 = 3000), settings))
  fit <- siena07(algorithm, data = data, effects = effects, prevAns = fit, batch = TRUE, silent = TRUE)
  if (!isTRUE(fit$OK) || is.null(fit$tconv.max)) stop("RSiena's estimation failed")
  has_ratio <- fit$requestedEffects$type != "gmm" | length(fit$tconv) == length(fit$fixed)
  largest <- max(abs(fit$tconv[!fit$fixed[has_ratio]]), na.rm = TRUE)
  converged <- isTRUE(largest < 0.1 && fit$tconv.max < 0.25)
  if (converged) break
}
print(fit)

# RSiena lists the rates of a conditional fit apart, and an extra statistic has no estimate.
is_timed <- effects$basicRate & effects$name %in% settings$condname
listed <- which(effects$include & !is_timed)
estimated <- listed[effects$type[listed] != "gmm"]
estimate <- se <- rep(NA, nrow(effects))
estimate[listed] <- fit$theta
se[estimated] <- ifelse(effects$fix[estimated], NA, sqrt(diag(as.matrix(fit$covtheta))))
if (any(is_timed)) {
  estimate[is_timed] <- fit$rate
  se[is_timed] <- fit$vrate
}
result <- do.call(rbind, lapply(labels, function(it) {
  if (effects$type[it$row] == "gmm") return(NULL)
  data.frame(variable = it$label[1], term = it$label[2], estimate = estimate[it$row], se = se[it$row])
}))
#> SAOMNB
result$converged <- converged
print(result, digits = 3)
write.csv(result, file.path(folder, "rsiena-estimates.csv"), row.names = FALSE, fileEncoding = "UTF-8")
if (!converged) warning("RSiena did not converge in 10 rounds")
