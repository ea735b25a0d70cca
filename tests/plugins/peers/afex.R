# Makes afex_data.csv, which is simulated, and afex's analyses of it.
# Run in this folder: Rscript afex.R (Debian: r-cran-afex).
suppressMessages(library(afex))
set.seed(47)
d <- expand.grid(b = 1:2, a = 1:3, id = 1:15)
d$g <- ifelse(d$id <= 4, 1, 2)
d$y <- round(rnorm(15)[d$id] + d$a * rnorm(90) / 2 + d$a * d$g / 3 + d$b / 2, 2)
write.csv(d, "afex_data.csv", row.names = FALSE)

analysis <- function(design, between) {
  fit <- suppressMessages(aov_ez("id", "y", transform(d, g = factor(g)),
                                 between = between, within = c("a", "b")))
  plain <- anova(fit, correction = "none", es = "pes")
  s <- suppressWarnings(summary(fit))
  term <- rownames(plain)
  pick <- function(table, column) table[match(term, rownames(table)), column]
  data.frame(design, term, ss = pick(s$univariate.tests, 1), df = plain$`num Df`,
             error_df = plain$`den Df`, F = plain$F, p = plain$`Pr(>F)`,
             eta2_partial = plain$pes,
             eta2_generalized = anova(fit, es = "ges")$ges,
             eps_gg = pick(s$pval.adjustments, "GG eps"),
             p_gg = pick(s$pval.adjustments, "Pr(>F[GG])"),
             eps_hf = pick(s$pval.adjustments, "HF eps"),
             W = pick(s$sphericity.tests, 1), p_mauchly = pick(s$sphericity.tests, 2))
}
write.csv(rbind(analysis("within", NULL), analysis("mixed", "g")), "afex.csv",
          row.names = FALSE)
