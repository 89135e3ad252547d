# Fits to summary statistics and their LD.

# Genotypes may have as many people as variants, but are not symmetric.
is_correlations <- function(ld) {
  if (is_stored(ld) || length(dim(ld)) != 2 || nrow(ld) != ncol(ld)) return(FALSE)
  values <- as.matrix(ld)
  is.numeric(values) && isTRUE(all.equal(unname(values[1, ]), unname(values[, 1]), 0.005))
}

# The names that read.table() and as.data.frame() make up say nothing of the variants.
variant_names <- function(ld) {
  names <- colnames(ld) %||% if (is.matrix(ld) && is_correlations(ld)) rownames(ld)
  if (!identical(names, paste0("V", seq_along(names)))) names
}

# In single precision, which is how the daemon keeps it.
upload_matrix <- function(values, names, label, connection) {
  files <- paste0(tempfile(), c(".bin", if (!is.null(names)) ".vars"))
  on.exit(unlink(files))
  numbers <- file(files[1], "wb")
  for (j in seq_len(ncol(values))) writeBin(as.double(values[, j]), numbers, 4, "little")
  close(numbers)
  if (!is.null(names)) writeLines(enc2utf8(names), files[2], useBytes = TRUE)
  name <- sprintf("%s (%d x %d, from R)", label, nrow(values), ncol(values))
  upload(files, label, connection, name = name)
}

upload_ld <- function(ld, label, connection) {
  if (is.character(ld) && length(ld) == 1 && file.exists(paste0(ld, ".vars"))) {
    ld <- c(ld, paste0(ld, ".vars"))
  }
  if (is_stored(ld)) return(upload(ld, label, connection))
  names <- variant_names(ld)
  if (is_correlations(ld)) return(upload_matrix(as.matrix(ld), names, label, connection))
  upload(if (is.null(names)) unname(as.matrix(ld)) else ld, label, connection)
}

# Z-scores alone are in the order of the LD's columns, unless they have their own names.
statistics_table <- function(x, ld) {
  if (!is.numeric(x) || NCOL(x) > 1) return(x)
  z <- drop(x)
  if (is.null(names(z)) && !is_stored(ld) && NCOL(ld) != length(z)) {
    abort("There are ", length(z), " z-scores, but the LD has ", NCOL(ld), " columns.")
  }
  ids <- names(z) %||% (if (!is_stored(ld)) variant_names(ld)) %||% paste0("x", seq_along(z))
  data.frame(id = ids, z = unname(z))
}

parni_rss <- function(x, ld, n = NULL, panel_size = NULL, ..., columns = list(), check = list(),
                      prior_weights = NULL,
                      candidates = NULL, exclude = NULL, reading = list(), loci = NULL,
                      chromosomes = NULL, shared_prior = NULL, dry_run = FALSE, wait = TRUE,
                      progress = interactive(), connection = parni_connect()) {
  if (missing(x) || missing(ld)) abort("Give the summary statistics, and then their LD.")
  spec <- read_members(...)
  spec$seed <- seed_of(spec)
  spec$candidates <- if (!is.null(candidates)) as_selectors(candidates)
  spec$exclude <- as_selectors(exclude)
  if (length(columns)) {
    spec$summary <- stats::setNames(as.list(columns), paste0(names(columns), "_column"))
  }
  check$samples <- n
  check$panel_size <- panel_size
  if (!is.null(check$suspects)) check$suspects <- as.list(check$suspects)
  split <- split_of(chromosomes, loci, shared_prior)
  check_sendable(c(spec, split, list(check = check)))
  table <- statistics_table(x, ld)
  spec$prior_weights <- weights_member(prior_weights, if (is.numeric(x) && NCOL(x) == 1) table$id,
                                       connection)
  spec$dataset <- upload(table, label_for(table, substitute(x)), connection, reading)$id
  spec$ld <- c(list(dataset = upload_ld(ld, label_for(ld, substitute(ld)), connection)$id), check)
  fit <- send_spec(spec, split, dry_run, connection)
  if (dry_run) return(fit)
  call <- as.list(match.call())[-1]
  fit$call <- as.call(c(quote(parni::parni_rss), call[names(call) != "connection"]))
  if (wait) await(fit, progress) else fit
}

# The candidates in the order of the file, as layout_of() gives the columns of other data.
statistics_layout <- function(fit) {
  tests <- tryCatch(parni_associations(fit), parni_error = function(unseen) NULL)
  if (!is.null(tests)) data.frame(variable = tests$variable, is_factor = FALSE)
}
