default_url <- "http://127.0.0.1:8470"

# The private daemons' addresses and tokens, by connection, so that a saved fit carries neither.
private_daemons <- new.env()

is_private <- function(url) url == "private" || startsWith(url, "private:/")

is_listening <- function(url) {
  handle <- curl::new_handle(connect_only = TRUE, connecttimeout = 20, noproxy = "*")
  !inherits(try(curl::curl_fetch_memory(url, handle), silent = TRUE), "try-error")
}

daemon_program <- function() {
  if (nzchar(Sys.getenv("PARNI_DAEMON"))) Sys.getenv("PARNI_DAEMON") else "parnid"
}

# What parnid prints: url, token, name, and perhaps a note and a warning.
find_or_start <- function(name, preface) {
  fail <- function(...) stop(daemon_error("parni_unreachable", paste0(preface, ...)))
  program <- daemon_program()
  if (!nzchar(Sys.which(path.expand(program)))) {
    fail("A private daemon needs parnid, and ", program, " cannot be run. Install parnid, or give ",
         "its path in PARNI_DAEMON, or a daemon's address in PARNI_URL.")
  }
  directory <- if (name != "private") shQuote(sub("private:", "", name, fixed = TRUE))
  lines <- suppressWarnings(system2(path.expand(program), c("private", "start", directory),
                                    stdout = TRUE, stderr = TRUE))
  if (!length(lines)) fail(program, " ended without an answer.")
  if (!is.null(attr(lines, "status"))) fail(paste(lines, collapse = " "))
  jsonlite::parse_json(lines[length(lines)])
}

# The connection with the address to use now. A private daemon ends when it is idle, and another
# program may then take its port, so its address holds only for a second after its last reply.
locate <- function(connection) {
  seen <- connection$seen
  preface <- ""
  if (isTRUE(connection$may_go_private) && is.null(seen$name)) {
    if (is_listening(default_url)) {
      seen$name <- default_url
    } else {
      preface <- paste0("No daemon answers at ", default_url, ". ")
    }
  }
  name <- seen$name %||% if (nzchar(preface)) "private" else connection$url
  if (!is_private(name)) return(connection)
  found <- private_daemons[[connection$key]]
  if (is.null(found) || as.numeric(Sys.time()) - found$heard_at > 1) {
    found <- c(find_or_start(name, preface), heard_at = as.numeric(Sys.time()))
    private_daemons[[connection$key]] <- found
    seen$name <- found$name
    seen$answer <- TRUE
    pass_on(c(
      if (!is.null(found$note)) list(list(level = "note", detail = found$note)),
      if (!is.null(found$warning)) list(list(detail = found$warning))
    ))
  }
  connection$url <- found$url
  connection
}

note_reply <- function(connection, has_answered) {
  found <- private_daemons[[connection$key]]
  if (is.null(found)) return()
  found$heard_at <- if (has_answered) as.numeric(Sys.time()) else -Inf
  private_daemons[[connection$key]] <- found
}

parni_dashboard <- function(connection = parni_connect()) {
  url <- paste0(locate(connection)$url, "/")
  token <- private_daemons[[connection$key]]$token
  if (!is.null(token)) url <- paste0(url, "#token=", token)
  writeLines(url)
  invisible(list(url = url, token = token))
}
