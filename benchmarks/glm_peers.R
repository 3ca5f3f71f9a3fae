# Times mgcv and glmnet. Arguments: a file of doubles (X by rows, then y), rows, columns, family.
suppressMessages({library(mgcv); library(glmnet)})
arguments <- commandArgs(TRUE)
n <- as.integer(arguments[2]); p <- as.integer(arguments[3]); family <- arguments[4]
values <- readBin(arguments[1], "double", n * (p + 1))
X <- matrix(values[1:(n * p)], n, p, byrow = TRUE); y <- values[-(1:(n * p))]
best <- function(run, times) min(replicate(times, system.time(run())[["elapsed"]]))
penalty <- list(X = list(diag(p)))
cat("bam", best(function() bam(y ~ X, paraPen = penalty, family = family), 3), "\n")
cat("glmnet", best(function() cv.glmnet(X, y, family = family, alpha = 0, nlambda = 20, nfolds = 5), 1), "\n")
