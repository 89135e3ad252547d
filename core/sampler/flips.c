/* A PARNI sweep in which each step is a Metropolis step: given the neighbourhood k, a flip is made
 * with probability min(1, t), t = pi(after) p(k | after) / (pi(before) p(k | before)). The order is
 * random, so the sweep is reversible and needs no acceptance step of its own. */
#include "chain.h"

void parni_move_flips(parni_chain *chain, double share, parni_counts *counts)
{
    const parni_model *model = parni_chain_moving(chain);
    size_t count = parni_rates_draw(&chain->rates, model, share, &chain->random);
    parni_evaluator_charge(&chain->evaluator, 0,
                           200 + 16 * (double)(chain->rates.common_count + model->size));
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(chain->rates.estimates + chain->rates.drawn[i]);
    for (size_t i = 0; i < count; i++) {
        if (chain->is_joint && i + 1 < count)
            parni_design_prefetch(&chain->problem->design, chain->rates.drawn[i + 1]);
        parni_change flip = parni_flip(model, chain->rates.drawn[i]);
        double log_hastings = parni_rates_log_ratio(&chain->rates, &flip);
        parni_count(counts, parni_chain_step(chain, &flip, log_hastings));
    }
}
