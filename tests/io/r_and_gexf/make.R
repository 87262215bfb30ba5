# Writes kinds.rda and the two files after it. Run `Rscript make.R` in this folder, with R 4.
library(bit64)
library(data.table)

ring <- data.frame(from = c("a", "b", "c"), to = c("b", "c", "a"), weight = c(3, 5, 2))
with_column <- function(...) {
  columns <- list(...)
  ring[names(columns)] <- columns
  ring
}
towns <- c("a", "b", "c")
flows <- matrix(c(0, 0, 2, 3, 0, 0, 0, 5, 0), 3)
named <- function(cells, ...) structure(cells, dimnames = setNames(list(towns, towns), c(...)))
days <- c("2024-01-30", "2024-01-31", "2024-02-01")

kinds <- list(
  data_table = as.data.table(ring),
  tibble = tibble::as_tibble(ring),
  factors = with_column(from = factor(ring$from, rev(towns)), to = ordered(ring$to)),
  long_weights = with_column(weight = as.integer64(ring$weight)),
  durations = with_column(weight = as.difftime(ring$weight, units = "mins")),
  listed = with_column(weight = as.list(ring$weight)),
  one_column_matrix = with_column(weight = matrix(ring$weight)),
  sorted = with_column(from = sort(ring$from))[c(3, 1, 2), ],
  from_to = named(flows, "from", "to"),
  to_from = named(t(flows), "destination", "origin"),
  only_columns_named = named(t(flows), "", "origin"),
  long_matrix = named(structure(as.integer64(flows), dim = c(3L, 3L)), "from", "to"),
  xtabs = xtabs(weight ~ to + from, ring),
  table = table(rep(ring$from, ring$weight), rep(ring$to, ring$weight)),
  text_matrix = as.matrix(ring),

  long_ids = with_column(from = as.integer64(c("9007199254740993", "2", "-3"))),
  printed = data.frame(from = as.character(c(1e5, 0.1 + 0.2, 123456)), to = as.character(99999:100001)),
  latin1 = with_column(from = iconv(c("\u00e9", "b", "c"), "UTF-8", "latin1")),
  uneven = table(from = c("a", "a", "b"), to = c("b", "b", "c")),
  no_label = table(c("a", "b", NA), c("b", NA, "a"), useNA = "ifany"),
  unclear = named(flows, "i", "j"),
  months = with_column(month = structure(2024 + 0:2 / 12, class = "yearmon")),
  nested = with_column(stops = list(1:2, 3, 4:6)),

  no_text = with_column(from = c("a", NA, "c")),
  no_level = with_column(from = factor(c("a", NA, "c"))),
  no_integer = with_column(from = c(1L, NA, 3L)),
  no_long = with_column(from = as.integer64(c(1, NA, 3))),
  no_printed_integer = with_column(from = as.character(c(1L, NA, 3L))),
  no_printed_real = with_column(from = as.character(c(1, NA, 3))),
  no_weight = with_column(weight = as.integer64(c(3, NA, 2))),
  no_count = with_column(weight = c(3L, NA, 2L)),

  dates = with_column(day = as.Date(days)),
  whole_dates = with_column(day = as.IDate(days)),
  midnights = with_column(day = as.POSIXct(days, tz = "Asia/Tokyo")),
  evenings = with_column(day = as.POSIXct(paste(days, "23:30"), tz = "America/New_York")),
  no_date = with_column(day = as.Date(c(NA, days[-1]))),

  compiled = compiler::cmpfun(function(x, ...) x + 1),
  formula = y ~ x,
  environment = new.env()
)
save(list = names(kinds), envir = list2env(kinds), file = "kinds.rda", compress = "xz")
saveRDS(list(flows = ring, bytes = as.raw(1:3)), "raw.rds")
saveRDS(array(1:8, c(2, 2, 2)), "cube.rds")
