# We wrote the file, so nothing about it is left to detection, and only an empty cell is missing.
as_written <- list(
  format = "csv", encoding = "utf-8", delimiter = "comma", decimal = "point", comment = "none",
  header = TRUE, header_line = 1, row_names = FALSE, orientation = "samples-in-rows",
  default_missing = FALSE
)

is_stored <- function(data) {
  inherits(data, "parni_dataset") || (is.character(data) && is.null(dim(data)) && length(data) > 0)
}

as_frame <- function(data) {
  if (is_stored(data)) return(data)
  if (identical(class(data), "list") && length(unique(vapply(data, NROW, 0))) == 1) {
    return(structure(data, row.names = seq_len(NROW(data[[1]])), class = "data.frame"))
  }
  if (length(dim(data)) != 2) {
    abort("The data must be a data frame, a matrix, a path or the result of parni_upload().")
  }
  if (!is.data.frame(data)) {
    data <- as.matrix(data)
    colnames(data) <- colnames(data) %||% paste0("x", seq_len(ncol(data)))
  }
  as.data.frame(data, stringsAsFactors = FALSE)
}

# How a table in memory is called in its data set's name. Quoted text may be a password or an id.
label_for <- function(data, expression) {
  text <- if (is.language(expression)) deparse(expression, 500, nlines = 1) else ""
  is_fit <- nchar(text, "bytes") %in% 1:60 && !grepl("[\"']|^\\.+[0-9]*$", text)
  if (is_fit) text else if (is.list(data)) "data frame" else "matrix"
}

# The Python package writes and reads the same ending.
is_from_memory <- function(name) grepl(" \\([0-9]+ x [0-9]+, from (R|Python)\\)$", name)

# The level NA, which addNA() makes, is a level like any other.
with_named_levels <- function(column) {
  if (is.factor(column)) levels(column)[is.na(levels(column))] <- "(missing)"
  column
}

# Gives the options that read the file back. Row names are sample ids, unless they are numbers.
write_frame <- function(frame, path) {
  ids <- attr(frame, "row.names")
  columns <- c(if (is.character(ids)) list(row_name = ids), as.list(frame))
  wide <- lengths(columns) != nrow(frame) | vapply(columns, is.list, NA)
  if (any(wide)) abort("The column ", names(columns)[wide][1], " is not a plain vector.")
  columns <- lapply(columns, function(column) {
    is_text <- is.factor(column) || is.character(column)
    if (is_text) enc2utf8(as.character(with_named_levels(column))) else c(column)
  })
  names(columns) <- enc2utf8(names(columns))
  data.table::fwrite(columns, path, sep = ",", dec = ".", na = "", logical01 = FALSE, scipen = 0,
                     showProgress = FALSE)
  c(as_written, if (is.character(ids)) list(id_columns = "row_name"))
}

# As the daemon has it: for several files, the hash of their sorted hashes.
hash_files <- function(files) {
  hashes <- vapply(files, digest::digest, "", algo = "sha256", file = TRUE, USE.NAMES = FALSE)
  if (length(files) == 1) return(hashes)
  digest::digest(paste(sort(hashes, method = "radix"), collapse = ""), "sha256", serialize = FALSE)
}

# An administrator sees other users' private data sets too, and must not build on them.
find_held <- function(connection, files, reading, name) {
  user <- ask(connection, "/v1/me")$user
  pairs <- function(options) paste(names(options), options)
  listed <- ask(connection, "/v1/datasets", list(sha256 = hash_files(files), limit = "all"))
  held <- Find(
    function(held) {
      # An earlier release may have misread the file. A daemon of 0.1.0 gives no versions.
      identical(held$reading_version, listed$reading_version) &&
        (held$shared || held$owner == user) &&
        setequal(pairs(held$options), pairs(query_text(reading)))
    },
    listed$items
  )
  # A name of the user's own keeps it from parni_prune(), also if it was first sent without one.
  is_renamed <- identical(held$owner, user) && is_from_memory(held$name) &&
    isFALSE(is_from_memory(name))
  if (!is_renamed) return(held)
  ask(connection, route("datasets", held$id), method = "PATCH", body = list(name = name))
}

parni_upload <- function(data, name = NULL, reading = list(), connection = parni_connect()) {
  upload(data, label_for(data, substitute(data)), connection, reading, name)
}

parni_dataset <- function(id, connection = parni_connect()) {
  structure(ask(connection, route("datasets", id)), class = "parni_dataset")
}

upload <- function(data, label, connection, reading = list(), name = NULL) {
  if (inherits(data, "parni_dataset")) {
    if (length(reading)) abort(data$id, " is already read. Give its file to read it anew.")
    return(data)
  }
  reading <- as.list(reading)
  if (sum(nzchar(names(reading))) < length(reading)) abort("The options in reading need names.")
  dataset <- if (length(import_paths(data))) {
    ask(connection, "/v1/imports", c(list(name = name), reading), "POST",
        body = list(paths = import_paths(data)))
  } else {
    send(data, label, connection, reading, name)
  }
  pass_on(dataset$warnings)
  structure(dataset, class = "parni_dataset")
}

send <- function(data, label, connection, reading, name) {
  files <- scratch <- tempfile(fileext = if (is_stored(data)) ".extract" else ".csv")
  on.exit(unlink(scratch))
  if (is_stored(data) && extract_region(path.expand(data), reading, scratch)) {
    reading$format <- NULL
    name <- name %||% basename(data[[1]])
  } else if (is_stored(data)) {
    files <- gather_files(path.expand(unname(data)))
  } else {
    frame <- as_frame(data)
    reading <- utils::modifyList(write_frame(frame, files), reading)
    name <- name %||% sprintf("%s (%d x %d, from R)", label, nrow(frame), ncol(frame))
  }
  find_held(connection, files, reading, name) %||%
    ask(connection, "/v1/datasets", c(list(name = name), reading), "POST", files = files)
}

# FALSE if a job that the caller cannot see uses it, or if it has just been deleted.
delete_dataset <- function(connection, id) {
  tryCatch(
    is.list(ask(connection, route("datasets", id), method = "DELETE")),
    parni_refused = function(refusal) {
      if (refusal$code %in% c("dataset_in_use", "dataset_not_found")) FALSE else stop(refusal)
    }
  )
}

parni_prune <- function(dry_run = FALSE, connection = parni_connect()) {
  if (!isTRUE(dry_run) && !isFALSE(dry_run)) abort("dry_run must be TRUE or FALSE.")
  user <- ask(connection, "/v1/me")$user
  is_unused <- function(one) {
    one$owner == user && !one$shared && is_from_memory(one$name) &&
      ask(connection, "/v1/jobs", list(dataset = one$id, limit = 0))$total == 0
  }
  unused <- Filter(is_unused, ask(connection, "/v1/datasets", list(limit = "all"))$items)
  if (!dry_run) unused <- Filter(function(one) delete_dataset(connection, one$id), unused)
  none <- list(id = character(), name = character(), rows = integer(), columns = integer(),
               stored_bytes = numeric(), created_at = character())
  table_of(lapply(unused, `[`, names(none)), none)
}

print.parni_dataset <- function(x, ...) {
  chkDots(...)
  cat(sprintf("Data set %s (%s): %d samples, %d columns\n", x$id, printable(x$name), x$rows,
              x$columns))
  invisible(x)
}

parni_columns <- function(dataset, connection = parni_connect()) {
  items <- ask(connection, route("datasets", dataset$id, "columns"), list(limit = "all"))$items
  table_of(lapply(items, function(item) item[names(item) != "summary"]))
}

# The levels of the factors. One stays a factor even if its levels are numbers, and keeps its
# reference. Text with many levels is left to the daemon, which takes it for ids.
factor_levels <- function(frame, dataset, outcome, connection) {
  if (!is.data.frame(frame)) return(list())
  factors <- Filter(is.factor, as.list(frame))
  levels <- lapply(factors, function(column) levels_of(with_named_levels(column)))
  levels <- levels[!names(levels) %in% outcome & lengths(levels) > 0]
  if (!length(levels)) return(list())
  columns <- parni_columns(dataset, connection)
  columns <- columns[match(names(levels), columns$name), ]
  kept <- columns$role != "sample_id" & columns$type != "genotype" &
    (columns$type != "text" | lengths(levels) <= min(50, dataset$rows / 2))
  levels[which(kept)]
}
