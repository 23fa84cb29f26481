# `Rscript shark.R STEP [CORES]` in a folder that has shark.cpp and input.json. Writes output.json.
suppressMessages({ library(TMB); library(jsonlite) })
arguments <- commandArgs(trailingOnly = TRUE)
input <- fromJSON("input.json", simplifyDataFrame = FALSE)

taped <- function(run) {
  fixed <- factor(ifelse(run$free, seq_along(run$free), NA))
  MakeADFun(run$data, list(theta = run$start), map = list(theta = fixed), DLL = "shark", silent = TRUE)
}
descend <- function(model, run, start = model$par) {
  lower <- run$lower[run$free]
  upper <- run$upper[run$free]
  nlminb(pmin(pmax(start, lower), upper), model$fn, model$gr, lower = lower, upper = upper,
         control = list(iter.max = 2000, eval.max = 4000))
}
rows <- function(points) lapply(split(points, row(points)), function(point) point[input$full$free])

steps <- list(
  compile = function() list(status = compile("shark.cpp", framework = input$framework)),
  gradient = function() {
    model <- taped(input$full)
    points <- rows(input$points)
    # Two points take turns, because TMBad skips its forward pass at the point that it saw last.
    seconds <- replicate(3, system.time(for (i in 1:50) model$gr(points[[1 + i %% 2]]), gcFirst = FALSE)) / 50
    list(wall_s = median(seconds["elapsed", ]), cpu_s = median(seconds["user.self", ] + seconds["sys.self", ]),
         values = unname(sapply(points, model$fn)), gradients = unname(t(sapply(points, model$gr))))
  },
  # The peels and jitters get no Hessian, and no Newton steps after nlminb.
  review = function() {
    each <- function(items, job) unname(unlist(parallel::mclapply(items, function(item) try(job(item), silent = TRUE), mc.cores = as.integer(arguments[2]))))
    model <- taped(input$full)
    fit <- descend(model, input$full)
    report <- sdreport(model, fit$par)
    list(minimum = fit$objective, pups = unname(report$value), pups_se = report$sd,
         peels = each(input$peels, function(run) descend(taped(run), run)$objective),
         jitters = each(rows(input$moves), function(move) descend(model, input$full, fit$par + move)$objective))
  }
)
if (arguments[1] != "compile") dyn.load(dynlib("shark"))
write_json(steps[[arguments[1]]](), "output.json", digits = NA, auto_unbox = TRUE)
