# Writes data.csv (simulated) and reference.json, so that the tests need no R.
# Run from this folder: Rscript make_reference.R
suppressMessages({library(MASS); library(mgcv); library(glmnet); library(lme4); library(sandwich); library(jsonlite)})
set.seed(1)
n <- 120; p <- 6
X <- round(mvrnorm(n, 1:p, 0.85^abs(outer(1:p, 1:p, "-"))) %*% diag(c(1, 2, 0.5, 1, 3, 1)), 4)
colnames(X) <- paste0("x", 1:p)
signal <- drop(scale(X) %*% c(0.5, -0.3, 0.2, 0, 0.4, -0.2))
d <- data.frame(X, y = round(2 + signal + rnorm(n), 4), event = rbinom(n, 1, plogis(1.5 * signal)),
                count = rpois(n, exp(0.5 + 0.7 * signal)), w = round(runif(n, 0.5, 2), 3),
                evaluator = rep(1:24, each = 5), object = c(replicate(24, sample(12, 5))))
d$rating <- round(3 + rnorm(24, sd = 0.6)[d$evaluator] + rnorm(12, sd = 0.7)[d$object] + rnorm(n), 3)
write.csv(d, "data.csv", row.names = FALSE)

smooth <- function(response, family, weights = rep(1, n)) {
  d$weight <- weights
  fit <- gam(as.formula(paste(response, "~ X")), family, d, weights = weight, paraPen = list(X = list(diag(p))),
             method = "REML", control = gam.control(epsilon = 1e-9, newton = list(conv.tol = 1e-8)))
  list(penalty = unname(fit$sp), coefficients = unname(coef(fit)), df = sum(fit$edf), posterior = fit$Vp, sandwich = fit$Ve)
}
net <- function(response, family) {
  as.numeric(coef(glmnet(X, d[[response]], family = family, alpha = 0, lambda = 0.05, thresh = 1e-20, maxit = 1e7)))
}
ridge <- lm.ridge(y ~ X, d, lambda = 7)
ols <- lm(y ~ X, d, weights = w)
mixed <- lmer(rating ~ 1 + (1 | evaluator) + (1 | object), d, control = lmerControl(optimizer = "bobyqa"))
variances <- as.data.frame(VarCorr(mixed))
reference <- list(
  versions = sapply(c("MASS", "mgcv", "glmnet", "lme4", "sandwich"), function(name) as.character(packageVersion(name)), simplify = FALSE),
  lm_ridge = list(lambda = 7, coefficients = unname(coef(ridge)), hkb = ridge$kHKB, lw = ridge$kLW),
  mgcv = list(y = smooth("y", gaussian), weighted = smooth("y", gaussian, d$w), event = smooth("event", binomial), count = smooth("count", poisson)),
  glmnet = list(lambda = 0.05, y = net("y", "gaussian"), event = net("event", "binomial"), count = net("count", "poisson")),
  sandwich = list(robust = unname(vcovHC(ols, "HC3")), cluster = unname(vcovCL(ols, d$evaluator, type = "HC1"))),
  lme4 = list(variances = setNames(as.list(variances$vcov), tolower(variances$grp)), mean = unname(fixef(mixed)),
              scores = coef(mixed)$object[, 1], leniency = ranef(mixed)$evaluator[, 1])
)
write_json(reference, "reference.json", digits = 12, auto_unbox = TRUE, pretty = TRUE)
