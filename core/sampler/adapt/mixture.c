#include "mixture.h"

#include <math.h>

static const struct {
    const char *section;
    double first_share, first_length;
    double least_work; /* relative to the leader's */
    double longest;    /* a walk's work, relative to the rest of its iteration's */
    double most_length;
} kinds[PARNI_WALK_KINDS] = {
    /* It always keeps a share, since joint walks neither split and merge nor move factors. */
    [PARNI_WALK_QUADRATIC] = {"walk/quadratic", 1, 1, 0.05, 3, 4},
    [PARNI_WALK_ADAPTIVE] = {"walk/adaptive-ala", 0.04, 0.4, 0.02, 3, 4},
    [PARNI_WALK_JOINT] = {"walk/joint", 2, 4, 0.3, 12, PARNI_MOST_SWEEPS},
    [PARNI_WALK_SKETCHED] = {"walk/sketched", 100, 8, 0, 0.5, 256},
};

static const double target_acceptance = 0.55, least_length = 0.05;
/* Beside the count sketch, any other walk passes over the rows and costs a hundred times as much.
 * Each keeps its first length and this share of the work, to free a chain that the sketch holds. */
static const double beside_sketch = 0.03;

static bool has_sketch(const parni_mixture *mixture)
{
    return mixture->of[PARNI_WALK_SKETCHED].share > 0;
}

static void normalise(parni_mixture *mixture)
{
    double total = 0;
    for (size_t kind = 0; kind < PARNI_WALK_KINDS; kind++)
        total += mixture->of[kind].share;
    for (size_t kind = 0; kind < PARNI_WALK_KINDS; kind++)
        mixture->of[kind].share /= total;
}

void parni_mixture_init(parni_mixture *mixture, bool sketched, bool adaptive, bool joint)
{
    const bool used[PARNI_WALK_KINDS] = {!sketched, adaptive, joint, sketched};
    for (size_t kind = 0; kind < PARNI_WALK_KINDS; kind++)
        mixture->of[kind] = (parni_component){.share = used[kind] * kinds[kind].first_share,
                                              .log_length = log(kinds[kind].first_length)};
    normalise(mixture);
}

parni_walk_kind parni_mixture_choose(const parni_mixture *mixture, parni_random *random)
{
    double uniform = parni_random_uniform(random);
    for (size_t kind = PARNI_WALK_KINDS - 1; kind > 0; kind--) {
        if (uniform < mixture->of[kind].share)
            return (parni_walk_kind)kind;
        uniform -= mixture->of[kind].share;
    }
    return has_sketch(mixture) ? PARNI_WALK_SKETCHED : PARNI_WALK_QUADRATIC;
}

double parni_mixture_length(const parni_mixture *mixture, parni_walk_kind kind)
{
    bool aside = kind != PARNI_WALK_SKETCHED && has_sketch(mixture);
    return fmin(exp(mixture->of[kind].log_length),
                aside ? kinds[kind].first_length : kinds[kind].most_length);
}

/* Longer walks are accepted less often, and there is little to gain once they cost a few times
 * more than the rest of the iteration. The steps shrink as uses^-5/8. */
void parni_mixture_learn(parni_mixture *mixture, parni_walk_kind kind, parni_walk_statistics walk)
{
    parni_component *component = &mixture->of[kind];
    component->iterations++;
    component->accepted += walk.acceptance;
    component->distance += walk.acceptance * walk.distance;
    component->work += walk.work;
    component->walk_work += walk.walk_work;
    component->planned_work += walk.walk_work * parni_mixture_length(mixture, kind) / walk.length;
    double affordable = kinds[kind].longest * (component->work - component->walk_work);
    double step = walk.acceptance - target_acceptance, root = sqrt(++component->uses + 4);
    if (component->planned_work > affordable)
        step = fmin(step, 0) - (1 - affordable / component->planned_work);
    component->log_length = parni_clamp(component->log_length + step / (root * sqrt(sqrt(root))),
                                        log(least_length), log(kinds[kind].most_length));
}

/* A kind that has hardly been tried cannot lead by luck. */
static double speed(const parni_component *component)
{
    if (!(component->work > 0))
        return 0;
    return component->distance / component->work * component->iterations /
           (component->iterations + 4);
}

void parni_mixture_review(parni_mixture *mixture, double factor_share)
{
    double best = 0, dearest = 1;
    for (const parni_component *component = mixture->of; component < mixture->of + PARNI_WALK_KINDS;
         component++) {
        best = fmax(best, speed(component));
        dearest = fmax(dearest, component->work / component->iterations);
    }
    for (size_t kind = 0; kind < PARNI_WALK_KINDS; kind++) {
        parni_component *component = &mixture->of[kind];
        double lead = best > 0 ? pow(speed(component) / best, 3) : 1;
        double cost = component->work > 0 ? component->work / component->iterations : dearest;
        double least = kinds[kind].least_work;
        if (has_sketch(mixture)) {
            lead = kind == PARNI_WALK_SKETCHED;
            least = beside_sketch;
        }
        if (kind == PARNI_WALK_QUADRATIC)
            least = fmax(least, 2 * sqrt(factor_share));
        if (component->share > 0)
            component->share = fmax(lead, least) / cost;
        component->iterations /= 2;
        component->accepted /= 2;
        component->distance /= 2;
        component->work /= 2;
        component->walk_work /= 2;
        component->planned_work /= 2;
    }
    normalise(mixture);
}

/* Version 2 adds `accepted`. */
void parni_mixture_archive(parni_mixture *mixture, parni_archive *archive)
{
    for (size_t kind = 0; kind < PARNI_WALK_KINDS; kind++) {
        parni_component *component = &mixture->of[kind];
        if (!parni_archive_open_optional(archive, kinds[kind].section, 2))
            continue;
        double *const values[] = {&component->share,      &component->log_length,  &component->uses,
                                  &component->iterations, &component->distance,    &component->work,
                                  &component->walk_work,  &component->planned_work};
        for (size_t i = 0; i < PARNI_COUNT_OF(values); i++)
            PARNI_ARCHIVE(archive, *values[i]);
        if (archive->version >= 2)
            PARNI_ARCHIVE(archive, component->accepted);
        (void)parni_archive_close(archive);
    }
}
