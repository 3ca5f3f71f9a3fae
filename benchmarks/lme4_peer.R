# With one file: times lme4 on it. With three: fits one model an item to the first, and writes
# predictions for the second to the third.
suppressMessages(library(lme4))
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[1])
fit <- function(item, check = FALSE) {
  rows <- data.frame(y = data[[item]], evaluator = factor(data$evaluator), object = factor(data$object))
  control <- lmerControl(calc.derivs = check)
  suppressMessages(lmer(y ~ 1 + (1 | evaluator) + (1 | object), rows, control = control))
}
if (length(arguments) == 1) {
  cat("default", min(replicate(3, system.time(fit(3, TRUE))[["elapsed"]])), "\n")
  cat("unchecked", min(replicate(3, system.time(fit(3))[["elapsed"]])), "\n")
} else {
  test <- read.csv(arguments[2])
  test <- data.frame(evaluator = factor(test$evaluator), object = factor(test$object))
  predictions <- sapply(3:ncol(data), function(item) predict(fit(item), test, allow.new.levels = TRUE))
  write.csv(predictions, arguments[3], row.names = FALSE)
}
