# Tests and 2 x 2 effects from stats, coin and metafor, as plain vectors.

occupied_cells <- function(x) x[rowSums(x) > 0, colSums(x) > 0, drop = FALSE]

three_way <- function(name) {
  switch(name,
    Titanic = margin.table(Titanic, c(2, 4, 1)),
    esoph = xtabs(ncases ~ alcgp + tobgp + agegp, esoph),
    jobsatisfaction = coin::jobsatisfaction,
    get(name)
  )
}

fisher_pvalue <- function(x, alternative = "two.sided") {
  fisher.test(occupied_cells(x), workspace = 2e7, alternative = alternative)$p.value
}

fisher_or_nothing <- function(x) try(fisher_pvalue(x), silent = TRUE)

fisher_limits <- function(x) fisher.test(x)$conf.int

likelihood_ratio <- function(x) {
  vcd::assocstats(occupied_cells(x))$chisq_tests["Likelihood Ratio", ]
}

trend_test <- function(x, scores) {
  used <- colSums(x) > 0
  test <- suppressWarnings(prop.trend.test(x[1, used], colSums(x)[used], scores[used]))
  c(test$statistic, test$p.value)
}

cell_tests <- function(x, method) {
  z <- as.vector(t(suppressWarnings(chisq.test(x))$stdres))
  c(z, p.adjust(2 * pnorm(-abs(z)), method))
}

exact_mcnemar <- function(x) binom.test(x[1, 2], x[1, 2] + x[2, 1])$p.value

# R refuses a stratum of fewer than two observations.
testable <- function(x) as.table(x[, , apply(x, 3, sum) > 1, drop = FALSE])

mantelhaen <- function(x) {
  test <- mantelhaen.test(testable(x), correct = FALSE)
  c(test$statistic, test$parameter, test$p.value, test$estimate, test$conf.int)
}

coin_cmh <- function(x, row_scores, col_scores) {
  x <- testable(x)
  names(dimnames(x)) <- c("row", "column", "stratum")
  scores <- Filter(Negate(is.null), list(row = row_scores, column = col_scores))
  test <- coin::independence_test(
    x, teststat = "quadratic", scores = if (length(scores)) scores
  )
  c(coin::statistic(test), test@statistic@df, coin::pvalue(test))
}

metafor_cells <- function(x, measure, ...) {
  list(
    measure = measure, ai = x[1, 1, ], bi = x[1, 2, ], ci = x[2, 1, ], di = x[2, 2, ],
    add = 0, to = "none", drop00 = FALSE, ...
  )
}

metafor_mantel_haenszel <- function(x, measure) {
  fit <- suppressWarnings(do.call(metafor::rma.mh, metafor_cells(x, measure)))
  c(fit$beta, fit$ci.lb, fit$ci.ub)
}

metafor_equal_odds <- function(x) {
  fit <- suppressWarnings(do.call(metafor::rma.mh, metafor_cells(x, "OR")))
  c(fit$BD, fit$BDp, fit$TA, fit$TAp)
}

metafor_inverse_variance <- function(x, measure) {
  fit <- do.call(metafor::rma.uni, metafor_cells(x, measure, method = "FE"))
  c(fit$beta, fit$ci.lb, fit$ci.ub, fit$QE, fit$QEp)
}

metafor_each <- function(x, measure) {
  each <- do.call(metafor::escalc, metafor_cells(x, measure))
  cbind(each$yi, sqrt(each$vi))
}
