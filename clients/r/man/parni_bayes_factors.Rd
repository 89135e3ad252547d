\name{parni_bayes_factors}
\alias{parni_bayes_factors}
\alias{parni_as_susie}
\title{Hand a fit to coloc and susieR}
\description{For each credible set of a fit, the natural log of each candidate's Bayes factor as the
cause of that signal, given the other signals. Prior weights are not part of them.}
\usage{
parni_bayes_factors(fit, coverage = NULL, purity = NULL)
parni_as_susie(fit, coverage = NULL, purity = NULL, z = FALSE)
}
\arguments{
\item{fit}{From \code{\link{parni}}.}
\item{coverage, purity}{Of the sets, as in \code{\link{parni_credible_sets}}.}
\item{z}{Whether to add the marginal z-scores, which \code{susie_plot(y = "z")} needs.}
}
\value{\code{parni_bayes_factors} gives a matrix with a row for each signal and a column for each
candidate, as \code{coloc::coloc.bf_bf} takes it.

\code{parni_as_susie} gives a list of class \code{"susie"} for \code{coloc::coloc.susie} and
\code{susieR::susie_plot}. It has \code{lbf_variable}, \code{lbf}, \code{alpha}, \code{pip},
\code{pi}, \code{sets}, \code{converged} and, for variants with positions, \code{pos}. It holds no
effects, so susieR's \code{coef} and \code{predict} do not apply.}
