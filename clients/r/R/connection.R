# Tokens are kept here and not in connections, so that a saved fit does not carry one.
tokens <- new.env()

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

abort <- function(...) stop(printable(.makeMessage(...)), call. = FALSE)

warn <- function(...) warning(printable(.makeMessage(...)), call. = FALSE)

parni_connect <- function(url = Sys.getenv("PARNI_URL"), token = NULL,
                          ca_file = Sys.getenv("PARNI_CA_FILE"), patience = 600) {
  may_go_private <- !nzchar(url)
  url <- if (may_go_private) default_url else sub("/+$", "", url)
  if (!grepl("://", url, fixed = TRUE) && !is_private(url)) url <- paste0("http://", url)
  key <- unique_key()
  tokens[[key]] <- token
  structure(
    list(url = url, key = key, ca_file = ca_file, patience = patience,
         may_go_private = may_go_private, seen = new.env(parent = emptyenv())),
    class = "parni_connection"
  )
}

print.parni_connection <- function(x, ...) {
  chkDots(...)
  cat("Connection to parnid at ", x$seen$name %||% x$url, "\n", sep = "")
  invisible(x)
}

# Leaves the user's random numbers alone.
unique_key <- function() {
  digest::digest(list(Sys.time(), Sys.getpid(), Sys.info(), tempfile()), "sha256")
}

# Replaces control characters, so that a name in a file cannot steer the terminal: C0 and C1, the
# line and paragraph separators, and the marks that change the direction of text.
printable <- function(text) {
  controls <- "[\u0001-\u001f\u007f-\u009f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]"
  gsub(controls, "?", text, perl = TRUE)
}

daemon_error <- function(class, message, ...) {
  errorCondition(printable(message), ..., class = c(class, "parni_error"))
}

pass_on <- function(warnings) {
  for (one in warnings) {
    if (identical(one$level, "note")) {
      note <- list(message = paste0("Note: ", printable(one$detail), "\n"), code = one$code)
      message(structure(note, class = c("parni_note", "message", "condition")))
    } else {
      warning(warningCondition(printable(one$detail), code = one$code, class = "parni_warning"))
    }
  }
}

route <- function(...) paste(c("/v1", curl::curl_escape(c(...))), collapse = "/")

query_text <- function(query) {
  text <- function(value) {
    if (is.logical(value)) value <- tolower(value)
    if (is.numeric(value)) value <- sprintf("%.15g", value)
    enc2utf8(paste(value, collapse = ","))
  }
  vapply(Filter(Negate(is.null), query), text, "")
}

# JSON would fail on a formula, send a function as its text, and turn Inf into the default.
check_sendable <- function(value, path = NULL) {
  if (is.list(value)) {
    for (i in seq_along(value)) check_sendable(value[[i]], c(path, setdiff(names(value)[i], "")))
    return()
  }
  name <- paste(path, collapse = "$")
  if (!is.atomic(value) && !is.null(value)) {
    abort(name, " must be numbers, text or a list of them, and is a ", class(value)[1], ".")
  }
  if (anyNA(value) || any(is.infinite(value))) {
    abort(name, " cannot be NA or infinite. For its default, leave it out.")
  }
}

new_request <- function(connection, method, body, files, key) {
  handle <- curl::new_handle(connecttimeout = 20, followlocation = FALSE, tcp_keepalive = TRUE,
                             low_speed_time = 0)
  # A proxy cannot reach this machine's loopback, and should not see the data.
  if (grepl("^https?://(localhost|127(\\.[0-9]+){3}|\\[::1\\])(:[0-9]+)?(/|$)", connection$url)) {
    curl::handle_setopt(handle, noproxy = "*")
  }
  if (nzchar(connection$ca_file)) curl::handle_setopt(handle, cainfo = connection$ca_file)
  if (!is.null(body)) {
    check_sendable(body)
    text <- jsonlite::toJSON(body, auto_unbox = TRUE, null = "null", na = "null", digits = NA,
                             json_verbatim = TRUE)
    curl::handle_setopt(handle, copypostfields = charToRaw(enc2utf8(as.character(text))))
  }
  if (!is.null(files)) {
    parts <- stats::setNames(lapply(files, curl::form_file), paste0("file", seq_along(files)))
    curl::handle_setform(handle, .list = parts)
  }
  token <- private_daemons[[connection$key]]$token %||%
    trimws(tokens[[connection$key]] %||% Sys.getenv("PARNI_TOKEN"))
  curl::handle_setheaders(handle, .list = as.list(c(
    Authorization = if (nzchar(token)) paste("Bearer", token), `Idempotency-Key` = key,
    Accept = "application/json"
  )))
  curl::handle_setopt(handle, customrequest = method)
}

# libcurl's words for a connection that could not be made, or broke. Waiting does not mend its other
# failures, such as a certificate that is not trusted or a file that cannot be read.
is_broken_connection <- function(message) {
  grepl(paste("to connect|not connect|n't connect|connection (was )?(refused|reset|died)|resolve",
              "time(d )?out|empty reply|(recv|send) failure|(receiving|sending) data|broken pipe",
              "transfer closed|bytes missing|SSL_(read|write|ERROR_SYSCALL)|unexpected eof",
              "non-properly terminated|HTTP/2 stream", sep = "|"), message, ignore.case = TRUE)
}

# The reply's JSON, or the condition that says why there is none.
attempt <- function(connection, address, handle) {
  # A request that cannot be built is no fault of the network.
  force(handle)
  reply <- tryCatch(curl::curl_fetch_memory(address, handle), error = identity)
  if (inherits(reply, "error")) {
    if (grepl("aborted by an application callback", conditionMessage(reply))) abort("Interrupted.")
    return(daemon_error("parni_unreachable", paste0(
      "Cannot reach the daemon at ", connection$url, ": ", conditionMessage(reply), ".",
      if (is.null(connection$seen$answer)) " Start parnid, or set PARNI_URL."
    ), transient = is_broken_connection(conditionMessage(reply))))
  }
  if (reply$status_code == 200 && endsWith(address, "/report")) return(reply$content)
  read_reply(connection, reply$status_code, reply$content)
}

read_reply <- function(connection, status, content) {
  value <- tryCatch({
    text <- if (status == 204) "{}" else rawToChar(content)
    Encoding(text) <- "UTF-8"
    jsonlite::parse_json(text)
  }, error = function(e) NULL)
  if (!is.list(value) || (status >= 300 && is.null(value$detail))) {
    return(daemon_error("parni_unreachable", sprintf(
      "%s answered with status %d, and not as parnid does.", connection$url, status
    ), transient = status %in% c(408, 429, 502:504)))
  }
  if (status < 300) {
    connection$seen$answer <- TRUE
    return(value)
  }
  # A proxy answers 502 or 504 for a daemon that is down, and a stopping daemon 503.
  away <- status %in% 502:504 || identical(value$code, "too_many_waiters")
  daemon_error(if (away) "parni_unreachable" else "parni_refused", value$detail,
               status = status, code = value$code, transient = away)
}

# Only a daemon that has answered is waited for, so that a wrong address fails at once.
ask <- function(connection, path, query = list(), method = "GET", body = NULL, files = NULL) {
  query <- query_text(query)
  target <- paste0(path, if (length(query)) "?",
                   paste(names(query), curl::curl_escape(query), sep = "=", collapse = "&"))
  creates <- method == "POST" &&
    path %in% paste0("/v1/", c("datasets", "imports", "jobs", "families"))
  key <- if (creates) unique_key()
  deadline <- NULL
  repeat {
    daemon <- locate(connection)
    is_repeatable <- !is.null(connection$seen$answer) & (creates | method == "GET")
    reply <- attempt(daemon, paste0(daemon$url, target),
                     new_request(daemon, method, body, files, key))
    note_reply(connection, !inherits(reply, "parni_unreachable"))
    if (!inherits(reply, "parni_error")) return(reply)
    if (!is_repeatable || !reply$transient) stop(reply)
    if (is.null(deadline)) message("The daemon is away. Trying again.")
    deadline <- deadline %||% (Sys.time() + connection$patience)
    if (Sys.time() >= deadline) stop(reply)
    Sys.sleep(0.5)
  }
}

# Nested members get the names that they have in the daemon's CSV, such as included_mean.
columns_of <- function(items, prefix = "") {
  columns <- list()
  for (name in unique(unlist(lapply(items, names)))) {
    cells <- lapply(items, `[[`, name)
    first <- Find(Negate(is.null), cells)
    if (!is.null(names(first))) {
      columns <- c(columns, columns_of(cells, paste0(prefix, name, "_")))
    } else if (is.list(first)) {
      columns[[paste0(prefix, name)]] <- lapply(cells, function(cell) as.character(unlist(cell)))
    } else {
      cells[lengths(cells) == 0] <- NA
      columns[[paste0(prefix, name)]] <- unlist(cells)
    }
  }
  columns
}

table_of <- function(items, if_empty = list(variable = character(), pip = numeric())) {
  list2DF(if (length(items)) columns_of(items) else if_empty)
}
