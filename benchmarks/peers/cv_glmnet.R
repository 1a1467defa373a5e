# Rscript cv_glmnet.R FOLDER FAMILY N REPLICATES
# Reads FOLDER/<i>.bin (outcome, event, design) and writes FOLDER/<i>.out (seconds, coefficients).
suppressMessages({
  library(glmnet)
  library(survival)
})
arguments <- commandArgs(TRUE)
family <- arguments[2]
set.seed(0)
invisible(cv.glmnet(matrix(rnorm(500), 50), rnorm(50)))
for (i in seq_len(as.integer(arguments[4])) - 1) {
  path <- file.path(arguments[1], i)
  file <- paste0(path, ".bin")
  table <- matrix(readBin(file, "double", file.size(file) / 8), nrow = as.integer(arguments[3]))
  x <- table[, -(1:2)]
  y <- if (family == "cox") Surv(table[, 1], table[, 2]) else table[, 1]
  # The default, but a Cox path to 1e-4 takes minutes once columns are over half of the rows.
  end <- if (nrow(x) < ncol(x)) 0.01 else if (family == "cox" && nrow(x) < 2 * ncol(x)) 0.05 else 1e-4
  time <- system.time(fit <- cv.glmnet(x, y, family = family, nfolds = 5, lambda.min.ratio = end))
  beta <- tail(as.vector(coef(fit, s = "lambda.min")), ncol(x))
  writeBin(c(time[["user.self"]] + time[["sys.self"]], beta), paste0(path, ".out"))
}
