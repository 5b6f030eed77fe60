library(coda)

# Heidelberger and Welch's test of stationarity, by coda's own heidel.diag.
coda_heidel <- function(y, pvalue = 0.05) {
  if (all(y == y[1])) {
    return(list(deleted = 0, verdict = "constant"))
  }
  # coda cannot judge a second half without noise.
  if (length(y) < 10 || sd(diff(tail(y, length(y) %/% 2))) < 1e-6 * sd(y)) {
    return(list(deleted = 0, verdict = "too_short"))
  }
  # coda takes a run with a tiny spread for a constant one.
  found <- heidel.diag((y - mean(y)) / sd(y), pvalue = pvalue)
  if (is.na(found[1, "start"])) {
    return(list(deleted = length(y) %/% 2, verdict = "too_short"))
  }
  found[1, "start"] - 1
}
