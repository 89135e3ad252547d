/* Times, in seconds. */
#ifndef SERVER_CLOCK_H
#define SERVER_CLOCK_H

#include <pthread.h>
#include <stdbool.h>

enum { TIMESTAMP_SIZE = 32 };

/* From an arbitrary start, and never going back. */
double clock_now(void);

/* The processor time that the calling thread has used. */
double clock_thread_cpu(void);

/* The present as RFC 3339 in UTC, to the millisecond. Returns `text`. */
const char *clock_timestamp(char text[TIMESTAMP_SIZE]);

/* A condition variable whose deadlines are times of clock_now. */
void clock_condition_init(pthread_cond_t *condition);

/* False once the deadline has passed. */
bool clock_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline);

#endif
