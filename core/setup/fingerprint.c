#include "fingerprint.h"

#include <math.h>
#include <string.h>

#include "../archive.h"
#include "../evidence/evidence.h"
#include "members.h"

static uint64_t add_number(uint64_t sum, double number)
{
    return parni_checksum(sum, &(double){isnan(number) ? -1 : number}, sizeof number);
}

/* An added member goes in with its place in the table, so that two cannot stand for each other. */
static uint64_t add_setting(uint64_t sum, const parni_settings *settings, size_t place)
{
    const parni_setting *row = &parni_settings_table[place];
    const void *value = (const char *)settings + row->offset;
    uint64_t from = row->role == PARNI_ADDED ? sum + place : sum;
    if (row->type == PARNI_NAME) {
        const char *name = *(const char *const *)value;
        bool is_unset = name == NULL || (row->formerly && strcmp(name, row->formerly) == 0);
        return is_unset && row->role == PARNI_ADDED
                   ? sum
                   : parni_checksum_array(from, name, name ? strlen(name) : 0);
    }
    double number =
        row->type == PARNI_NUMBER ? *(const double *)value : (double)*(const int64_t *)value;
    bool is_unset = row->type == PARNI_NUMBER ? isnan(number) : number == PARNI_UNSET;
    return is_unset && row->role == PARNI_ADDED ? sum : add_number(from, number);
}

/* Only exact values go in, so that another processor finds the same fingerprint. */
uint64_t parni_fingerprint(const parni_problem *problem, const parni_data *data)
{
    const parni_settings *settings = &problem->settings;
    const size_t sizes[] = {problem->observations, data->candidates, problem->layout.columns,
                            problem->capacity, settings->standardize};
    uint64_t sum = problem->evidence->checksum(settings->seed, data);
    sum = parni_checksum_array(sum, settings->prior.odds_multipliers,
                               data->candidates * sizeof(double));
    if (data->whitened != NULL)
        sum = parni_checksum_array(sum, "whitened", strlen("whitened"));
    for (size_t i = 0; i < PARNI_COUNT_OF(sizes); i++)
        sum = add_number(sum, (double)sizes[i]);
    for (size_t place = 0; place < PARNI_COUNT_OF(parni_settings_table); place++)
        if (parni_settings_table[place].role != PARNI_UNBOUND)
            sum = add_setting(sum, settings, place);
    return sum;
}
