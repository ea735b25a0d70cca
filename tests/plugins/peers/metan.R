# Makes metan.csv: metafor's pooling of the BCG trials, and of four small tables with zeros.
# Run in this folder: Rscript metan.R (Debian: r-cran-metafor).
suppressMessages(library(metafor))
sets <- list(
  bcg = as.matrix(dat.bcg[c("tpos", "tneg", "cpos", "cneg")]),
  zeros = rbind(c(0, 20, 3, 17), c(2, 38, 0, 41), c(5, 25, 14, 16), c(1, 9, 9, 2)))
rows <- NULL
for (data in names(sets)) for (measure in c("RR", "OR", "RD")) {
  x <- sets[[data]]
  cells <- list(ai = x[, 1], bi = x[, 2], ci = x[, 3], di = x[, 4], measure = measure)
  for (method in c("MH", "FE", "DL", "REML", "PM")) {
    fit <- if (method == "MH") do.call(rma.mh, cells) else do.call(rma, c(cells, list(
      method = method, control = list(threshold = 1e-14, tol = 1e-14, maxiter = 10000))))
    egger <- if (method == "MH") NA else regtest(fit, model = "lm")$pval
    rows <- rbind(rows, data.frame(
      data, measure, method, estimate = fit$b[1], lower = fit$ci.lb, upper = fit$ci.ub,
      p = fit$pval, Q = fit$QE, I2 = fit$I2, tau2 = fit$tau2, p_egger = egger))
  }
}
write.csv(rows, "metan.csv", row.names = FALSE)
