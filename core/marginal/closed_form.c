/* The integral of the averaged quadratic; see quadratic.h. For the Gaussian family it is the
 * marginal likelihood itself, and for any family the cheapest surrogate. */
#include "../family/families.h"
#include "marginal.h"

const parni_marginal parni_quadratic_surrogate = {.name = "quadratic", .informs = true};

const parni_marginal parni_sketched_surrogate = {.name = "sketched", .point = PARNI_SKETCHED};

const parni_marginal parni_closed_form = {
    .name = "closed-form",
    .targets = true,
    .exact = true,
    .only_for = &parni_gaussian,
    .best_informed = "quadratic",
};
