# Writes illness_death.json. Run it from the root of the repository.
library(survival)

multistate <- function(d, times) {
  ill <- d$relapse == 1 & (d$relapse_time < d$death_time | d$death == 0)
  end <- ifelse(d$death == 1, "dead", "censored")
  rows <- rbind(
    data.frame(id = d$id, start = 0, stop = ifelse(ill, d$relapse_time, d$death_time),
               state = ifelse(ill, "ill", end)),
    data.frame(id = d$id, start = d$relapse_time, stop = d$death_time,
               state = end)[ill & d$relapse_time < d$death_time, ])
  rows$state <- factor(rows$state, c("censored", "ill", "dead"))
  fit <- summary(survfit(Surv(start, stop, state) ~ 1, rows, id = id), times = times)
  line <- function(x) sprintf("[%s]", paste(sprintf("%.15g", t(x)), collapse = ", "))
  sprintf('{\n  "times": %s,\n  "shares": %s,\n  "se": %s\n }',
          line(times), line(fit$pstate), line(fit$std.err))
}

days <- read.csv("bivsurv_widgets/data/datasets/bmt.csv")
months <- transform(days, relapse_time = ceiling(relapse_time / 30),
                    death_time = ceiling(death_time / 30))
cat(sprintf(
  '{\n "source": "R survival %s, by illness_death.R. Well, ill and dead at each time.",\n "days": %s,\n "months": %s\n}\n',
  packageVersion("survival"),
  multistate(days, c(1, 32, 100, 180, 340, 365, 500, 730, 1000, 1500, 2204, 2640)),
  multistate(months, c(1, 2, 3, 6, 12, 18, 24, 36, 60, 88))),
  file = "tests/reference/illness_death.json")
