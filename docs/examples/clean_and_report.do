* The twin of clean_and_report.py, which writes trial.csv: stb do clean_and_report.do
import delimited trial.csv, clear
rename sleeph sleep
duplicates drop
isid patient
mvdecode age, mv(-99)
replace arm = lower(arm)
label define dose 1 "placebo" 2 "low" 3 "high"
encode arm, generate(dose) label(dose) noextend
recode age (18/49 = 0) (50/99 = 1), generate(older)
label variable sleep "Hours of sleep"
label variable dose "Dose"

tabstat sleep wakings, by(dose) statistics(n mean sd)
oneway sleep dose, tabulate
prcomp sleep dose, tukey letters

trpois0 wakings i.dose older, irr
estimates store dose
quietly trpois0 wakings older if e(sample)
lrtest dose .
