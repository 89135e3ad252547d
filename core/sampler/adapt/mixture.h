/* An adaptive mixture of kernels: how `auto` divides its iterations between its kinds of walk, and
 * how long it makes each. */
#ifndef PARNI_CORE_MIXTURE_H
#define PARNI_CORE_MIXTURE_H

#include "../../archive.h"
#include "../../random.h"

enum { PARNI_MOST_SWEEPS = 32 };

typedef enum parni_walk_kind {
    PARNI_WALK_QUADRATIC, /* or on the one surrogate that the settings name */
    /* A second surrogate, without which the chain could stick in a model that the first underrates,
     * or never reach it. Beside a named one, it is the one nearest to the target. */
    PARNI_WALK_ADAPTIVE,
    PARNI_WALK_JOINT,
    PARNI_WALK_SKETCHED, /* in place of the first, while the count sketch is in use */
    PARNI_WALK_KINDS
} parni_walk_kind;

/* What one iteration did. */
typedef struct parni_walk_statistics {
    double length;   /* in sweeps, which may be fewer than its kind's own */
    double distance; /* how far the walk went */
    double acceptance;
    double work, walk_work;
} parni_walk_statistics;

typedef struct parni_component {
    double share; /* of the iterations; 0 for a kind that is not in use */
    double log_length;
    double uses;
    /* These sums lose half their weight at each review. */
    double iterations, accepted, distance, work, walk_work;
    double planned_work; /* of the walks, had they all had the kind's own length */
} parni_component;

typedef struct parni_mixture {
    parni_component of[PARNI_WALK_KINDS];
} parni_mixture;

void parni_mixture_init(parni_mixture *mixture, bool sketched, bool adaptive, bool joint);
parni_walk_kind parni_mixture_choose(const parni_mixture *mixture, parni_random *random);
double parni_mixture_length(const parni_mixture *mixture, parni_walk_kind kind);
void parni_mixture_learn(parni_mixture *mixture, parni_walk_kind kind, parni_walk_statistics walk);

/* Gives most of the work to the kinds that go furthest for it. The others keep a little, which
 * keeps them measured and frees the chain from models that the leader misjudges. `factor_share` is
 * how much of the uncertainty lies in factors. */
void parni_mixture_review(parni_mixture *mixture, double factor_share);

/* A chain saved before some kind of walk existed goes on without it. */
void parni_mixture_archive(parni_mixture *mixture, parni_archive *archive);

#endif
