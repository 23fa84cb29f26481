# The stepwise delta-lognormal analysis with glm, lm and emmeans. Prints its seconds, then each year's index.
suppressMessages(library(emmeans))
arguments <- commandArgs(trailingOnly = TRUE)
sets <- read.csv(arguments[1])
factors <- arguments[-1]

forward <- function(fit) {
  score <- function(terms) { model <- fit(terms); deviance(model) / df.residual(model) }
  chosen <- character()
  current <- score("1")
  while (length(left <- setdiff(factors, chosen))) {
    scores <- sapply(left, function(name) score(c(chosen, name)))
    if (min(scores) > 0.99 * current) break
    chosen <- c(chosen, left[which.min(scores)])
    current <- min(scores)
  }
  fit(union(chosen, "year"))
}

analyse <- function() {
  sets[factors] <- lapply(sets[factors], factor)
  positive <- droplevels(sets[sets$cpue > 0, ])
  sets$caught <- sets$cpue > 0
  proportion <- forward(function(terms) glm(reformulate(terms, "caught"), quasibinomial, sets))
  size <- forward(function(terms) lm(reformulate(terms, "log(cpue)"), positive))
  p <- plogis(summary(emmeans(proportion, "year", data = sets))$emmean)
  means <- summary(emmeans(size, "year", weights = "proportional", data = positive))
  m <- df.residual(size)
  g <- sapply(m * (sigma(size)^2 - means$SE^2) / 4, function(z) 1 + sum(cumprod(z / ((m / 2 + 0:49) * 1:50))))
  p * exp(means$emmean) * g
}

seconds <- min(replicate(3, system.time(index <<- analyse())[["elapsed"]]))
cat(seconds, format(index, digits = 12))
