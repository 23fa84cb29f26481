# Compiles and fits dogfish.cpp in the working folder, from input.json, and writes output.json.
suppressMessages({ library(TMB); library(jsonlite) })
input <- fromJSON("input.json")
seconds <- function(code) system.time(code, gcFirst = FALSE)[["elapsed"]]

compile_s <- seconds({ compile("dogfish.cpp"); dyn.load(dynlib("dogfish")) })
fit_s <- seconds({
  fixed <- factor(ifelse(input$curve_is_free, seq_along(input$curve_is_free), NA))
  model <- MakeADFun(input$data, input$start, map = list(curves = fixed), DLL = "dogfish", silent = TRUE)
  fit <- nlminb(model$par, model$fn, model$gr, lower = input$lower, upper = input$upper,
                control = list(iter.max = 2000, eval.max = 4000))
  report <- suppressWarnings(sdreport(model))
})
points <- split(input$points, row(input$points))
gradient_s <- min(replicate(20, seconds(for (i in 1:50) model$gr(points[[1]])))) / 50
write_json(list(compile_s = compile_s, fit_s = fit_s, gradient_s = gradient_s, minimum = fit$objective,
                values = unname(sapply(points, model$fn)), gradients = unname(t(sapply(points, model$gr)))),
           "output.json", digits = NA, auto_unbox = TRUE)
