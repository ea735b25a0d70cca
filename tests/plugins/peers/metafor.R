# Makes metafor.csv: metafor's leave-one-out analyses of the radon studies.
# Run in this folder: Rscript metafor.R (Debian: r-cran-metafor).
suppressMessages(library(metafor))
y <- c(0.26, 0.01, 0.60, -0.17, -0.04, 0.60, 0.18, 0.11)
se <- c(0.09, 0.04, 0.23, 0.04, 0.06, 0.16, 0.03, 0.10)
rows <- NULL
for (method in c("FE", "DL", "REML", "PM")) for (test in c("z", "knha")) {
  if (method == "FE" && test == "knha") next
  for (omitted in 0:8) {
    kept <- setdiff(1:8, omitted)
    fit <- rma(y[kept], sei = se[kept], method = method, test = test,
               control = list(threshold = 1e-14, tol = 1e-14, maxiter = 10000))
    rows <- rbind(rows, data.frame(
      method, test, omitted, estimate = fit$b[1], se = fit$se, lower = fit$ci.lb,
      upper = fit$ci.ub, p = fit$pval, Q = fit$QE, I2 = fit$I2, tau2 = fit$tau2))
  }
}
write.csv(rows, "metafor.csv", row.names = FALSE)
