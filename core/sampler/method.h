/* A way to explore the models. The chain driver owns everything else. */
#ifndef PARNI_CORE_METHOD_H
#define PARNI_CORE_METHOD_H

#include "../summary/record.h"
#include "targets/posterior.h"

/* The part of a chain that the driver and its method share. */
typedef struct parni_run {
    const parni_problem *problem;
    uint64_t iteration; /* how many are done */
    parni_random random;
    parni_evaluator evaluator;
    parni_posterior posterior;
    parni_visits visits; /* the models of this iteration that count; none if only its end does */
    parni_record *record;
} parni_run;

static inline bool parni_run_is_abandoned(const parni_run *run)
{
    return parni_work_is_abandoned(&run->evaluator.work);
}

static inline parni_visits parni_run_visits(const parni_run *run)
{
    const parni_model *model = &run->posterior.current.model;
    return run->visits.count > 0 ? run->visits : (parni_visits){1, model->size, model->variables};
}

typedef struct parni_method {
    const char *name;
    bool informed;           /* draws PARNI neighbourhoods */
    bool needs_correlations; /* of the candidates */
    bool has_zeta;
    bool takes_sketch;  /* see evidence/count_sketch.h */
    unsigned points;    /* 1 << point for each quadratic that it needs beyond its marginals' */
    double tail_weight; /* of the particles; 0 leaves them normal */

    /* Defaults. With no surrogate, an informed method chooses its own as it runs. */
    const char *surrogate;
    int64_t particles;
    double correlation;
    int64_t burn_in;

    /* Optional: fixes the run's length, or refuses it. */
    parni_status (*plan)(parni_settings *settings, size_t candidates, parni_error *error);
    /* Optional: the memory that a chain needs beyond that of any method's. */
    size_t (*bytes)(const parni_settings *settings, size_t candidates);

    /* The rest take the method's own state, which nothing else looks into. */
    size_t state_size;
    /* Sets up a state of zeros, with workspace from the arena. */
    void (*init)(void *state, parni_run *run, parni_arena *arena);
    /* Chooses the first model. */
    parni_status (*start)(void *state, parni_run *run);
    /* Optional, before an iteration: refreshes what adapts, when that is due. */
    void (*adapt)(void *state, parni_run *run);
    /* One iteration. If the run is abandoned, this and the two above must have changed nothing but
     * the generator and the work, or be safe to repeat. */
    void (*iterate)(void *state, parni_run *run);
    /* Adds to the record's report. */
    void (*report)(const void *state, const parni_run *run, parni_report *report);
    /* Saves or restores the sections of a started chain. */
    void (*archive)(void *state, parni_run *run, parni_archive *archive);
    /* Optional: the current model's coefficients in the units of z, in place of a new draw. */
    const double *(*coefficients)(const void *state);
} parni_method;

#endif
