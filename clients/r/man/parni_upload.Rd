\name{parni_upload}
\alias{parni_upload}
\alias{parni_connect}
\alias{parni_dataset}
\alias{parni_columns}
\alias{parni_prune}
\alias{parni_dashboard}
\title{Daemons and data sets}
\description{Names a daemon, stores a table on it, and shows how each column was read. A table that
the daemon already holds is not sent again.

\code{parni_prune} deletes your data sets that R or Python uploaded from memory and that no job uses.
Files stay, and so does a data set that you named or shared.

\code{parni_dashboard} prints the dashboard's address, which for a private daemon signs you in.}
\usage{
parni_connect(url = Sys.getenv("PARNI_URL"), token = NULL,
              ca_file = Sys.getenv("PARNI_CA_FILE"), patience = 600)
parni_upload(data, name = NULL, reading = list(), connection = parni_connect())
parni_dataset(id, connection = parni_connect())
parni_columns(dataset, connection = parni_connect())
parni_prune(dry_run = FALSE, connection = parni_connect())
parni_dashboard(connection = parni_connect())
}
\arguments{
\item{url}{The daemon's address. If empty, port 8470 on this machine, or else your private daemon,
which is started if need be. \code{"private"} asks for that one in any case. It needs the program
\command{parnid}, on the \env{PATH} or named by \env{PARNI_DAEMON}.}
\item{token}{By default, \env{PARNI_TOKEN}.}
\item{ca_file}{Certificates to trust for HTTPS.}
\item{patience}{Seconds to wait for a daemon that has answered and then goes away.}
\item{data}{A data frame, a matrix or a path. A vector of paths, such as one genotype file for each
chromosome, becomes one data set. A \file{.bed}, \file{.pgen} or \file{.bgen} file brings the files
beside it. \code{"daemon:/data/chr6.bgen"} is a file on the daemon's machine. Numbers in memory are sent with 15 digits.}
\item{name}{The data set's name. By default a table in memory is named after its expression, as in
\code{"nki (144 x 77, from R)"}.}
\item{id}{Of a data set that the daemon already holds.}
\item{dry_run}{Whether only to list what would be deleted.}
\item{reading}{Overrides what the daemon detects, as in \code{list(sheet = 2, missing = -9)}. With
\code{list(region = "6:25000000-34000000")}, only those variants are read and sent.}
\item{connection}{From \code{parni_connect}.}
\item{dataset}{From \code{parni_upload}.}
}
\value{A connection, a data set, a data frame of the columns, one of the data sets deleted, and a
list of the dashboard's \code{url} and \code{token}.}
