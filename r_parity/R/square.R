# Correlations and models, by the code of stats, polycor, psych and gnm.

correlation <- function(x, method, row_scores, col_scores) {
  records <- as_records(x)
  cor(row_scores[records$row], col_scores[records$column], method = method)
}

polycor_estimate <- function(x) polycor::polychor(x)

# polychor stops at optimise's default tolerance. This takes its likelihood further.
polycor_maximum <- function(x) {
  cuts <- function(margin) qnorm(cumsum(margin) / sum(x))[-length(margin)]
  likelihood <- function(rho) {
    cells <- polycor:::binBvn(rho, cuts(rowSums(x)), cuts(colSums(x)))
    sum((x * log(cells))[x > 0])
  }
  around <- pmin(pmax(polycor_estimate(x) + c(-0.01, 0.01), -0.9999), 0.9999)
  optimise(likelihood, around, maximum = TRUE, tol = 1e-10)$maximum
}

# The Poisson form of each model. The columns of `odds` carry its parameters.
poisson_fit <- function(x, name) {
  i <- c(row(x))
  j <- c(col(x))
  each <- seq_len(nrow(x))
  odds <- 1 * switch(name,
    uniform_association = cbind(i * j),
    quasi_independence = outer(i * (i == j), each, "=="),
    quasi_symmetry = outer(j, each[-1], "=="),
    conditional_symmetry = cbind(i < j),
    linear_diagonals = cbind(pmax(j - i, 0)),
    diagonals = outer(j - i, each[-1] - 1, "=="),
    matrix(0, length(x), 0)
  )
  formula <- if (grepl("independence|association", name)) {
    c(x) ~ factor(i) + factor(j)
  } else {
    c(x) ~ gnm::Symm(factor(i), factor(j))
  }
  if (ncol(odds)) formula <- update(formula, ~ . + odds)
  control <- glm.control(1e-12, 200)
  fit <- suppressWarnings(glm(formula, poisson, control = control))
  # glm's covariance is that of its last step but one, so start again at the maximum.
  suppressWarnings(glm(formula, poisson, mustart = fitted(fit), control = control))
}

model_figures <- function(x, name) {
  fit <- poisson_fit(x, name)
  own <- grep("^odds", names(coef(fit)))
  logs <- cbind(coef(fit), confint.default(fit))[own, ]
  c(deviance(fit), df.residual(fit), fitted(fit), residuals(fit, "pearson"), exp(logs))
}

model_limit <- function(x, name) {
  fit <- poisson_fit(x, name)
  c(deviance(fit), fitted(fit))
}

# Tables with equal margins are a linear space: the null space of those constraints.
equal_margins <- function(x) {
  constraints <- sapply(seq_len(nrow(x))[-1], function(k) (row(x) == k) - (col(x) == k))
  space <- qr.Q(qr(constraints), complete = TRUE)[, -seq_len(ncol(constraints))]
  fit <- suppressWarnings(glm(
    c(x) ~ 0 + space, poisson("identity"),
    start = crossprod(space, c(x + t(x)) / 2), control = glm.control(1e-14, 5000)
  ))
  c(deviance(fit), df.residual(fit), fitted(fit))
}

as_items <- function(x) as.data.frame(x)

# The same estimate as ours: nothing added to empty cells, no smoothing, one core.
psych_polychoric <- function(items) {
  before <- options(mc.cores = 1)
  on.exit(options(before))
  psych::polychoric(items, correct = 0, smooth = FALSE, progress = FALSE)$rho
}
