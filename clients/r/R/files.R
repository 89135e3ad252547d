# The files that a file of genotypes brings, unless one of that kind is given.
companions <- list(
  list(beside = "bed", extensions = "bim", is_needed = TRUE),
  list(beside = "bed", extensions = "fam", is_needed = TRUE),
  list(beside = "pgen", extensions = c("pvar", "bim"), is_needed = TRUE),
  list(beside = "pgen", extensions = c("psam", "fam"), is_needed = TRUE),
  list(beside = "pgen", extensions = "pgen.pgi", is_needed = FALSE),
  list(beside = "bgen", extensions = "sample", is_needed = FALSE),
  list(beside = "rel", extensions = "rel.id", is_needed = FALSE),
  list(beside = "rel.bin", extensions = "rel.id", is_needed = FALSE),
  list(beside = "grm", extensions = "grm.id", is_needed = FALSE),
  list(beside = "grm.bin", extensions = "grm.id", is_needed = FALSE)
)

ending_of <- function(extensions) {
  paste0("\\.(", paste(extensions, collapse = "|"), ")(\\.gz|\\.zst)?$")
}

find_companion <- function(path, kind) {
  stem <- sub(ending_of(kind$beside), "", path)
  endings <- paste0(".", rep(kind$extensions, each = 3), c("", ".gz", ".zst"))
  found <- Find(file.exists, paste0(stem, endings))
  # A .bed file may also be a text table, as QTL tools write it.
  is_plink <- identical(readBin(path, "raw", 2), as.raw(c(0x6c, 0x1b)))
  if (is.null(found) && kind$is_needed && is_plink) {
    abort(path, " needs its .", kind$extensions[1], " file beside it.")
  }
  found
}

gather_files <- function(paths) {
  absent <- paths[!utils::file_test("-f", paths)]
  if (length(absent)) abort("There is no file ", absent[1], ".")
  brought <- lapply(companions, function(kind) {
    if (any(grepl(ending_of(kind$extensions), paths))) return(NULL)
    lapply(paths[grepl(ending_of(kind$beside), paths)], find_companion, kind)
  })
  c(paths, unlist(brought))
}

# NULL unless the files are on the daemon's machine.
import_paths <- function(data) {
  is_import <- is_stored(data) && any(startsWith(data, "daemon:/"))
  if (!is_import) return(NULL)
  if (!all(startsWith(data, "daemon:/"))) {
    abort("The files of an import must all start with daemon:/.")
  }
  as.list(sub("daemon:", "", unname(data), fixed = TRUE))
}

# Has parnid take a region out of the files. FALSE if they must be sent whole.
extract_region <- function(paths, reading, output) {
  program <- path.expand(daemon_program())
  is_possible <- all(utils::file_test("-f", paths)) && nzchar(Sys.which(program))
  if (identical(reading[["region"]] %||% "all", "all") || !is_possible) return(FALSE)
  options <- query_text(reading)
  paths <- file.path(normalizePath(dirname(paths)), basename(paths))
  words <- shQuote(c("extract", output, paste0(names(options), "=", options), paths))
  lines <- suppressWarnings(system2(program, words, stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(lines, "status"))) abort(paste(lines, collapse = " "))
  pass_on(jsonlite::parse_json(lines[length(lines)])$warnings)
  TRUE
}
