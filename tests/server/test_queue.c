/* The scheduling policy, against a clock that the tests move. */
#include "unit.h"

#include "jobs/queue.h"

static const config settings = {.max_running_jobs = 4, .max_memory_bytes = 100, .turn_seconds = 10};

static bool always(const ticket *job, double now)
{
    (void)job, (void)now;
    return true;
}

/* One worker hands out slices for `seconds`, and counts them for each job. */
static void serve(queue *line, const ticket *jobs, int *slices, double start, double seconds)
{
    for (int step = 0; step < seconds * 40; step++) {
        double now = start + step / 40.0;
        ticket *job = queue_pick(line, always, now);
        queue_charge(job, 1 / 40.0, now + 1 / 40.0);
        slices[job - jobs]++;
    }
}

static void users_share_equally_however_many_jobs_they_have(void **state)
{
    (void)state;
    queue line;
    ticket jobs[4] = {0};
    int slices[4] = {0};
    queue_init(&line, &settings);
    for (size_t i = 0; i < 4; i++)
        assert_true(queue_add(&line, &jobs[i], i < 3 ? "many" : "one", 0));
    serve(&line, jobs, slices, 0, 60);
    for (size_t i = 0; i < 3; i++)
        assert_in_range(slices[i], 398, 402);
    assert_in_range(slices[3], 1198, 1202);
    queue_free(&line);
}

static void a_new_job_goes_first_but_not_for_long(void **state)
{
    (void)state;
    queue line;
    ticket jobs[2] = {0};
    int slices[2] = {0};
    queue_init(&line, &settings);
    assert_true(queue_add(&line, &jobs[0], "same", 0));
    serve(&line, jobs, slices, 0, 1000);
    assert_true(queue_add(&line, &jobs[1], "same", 1000));
    serve(&line, jobs, slices, 1000, 1);
    assert_int_equal(slices[1], 40);
    serve(&line, jobs, slices, 1001, 9);
    assert_in_range(slices[1], 200, 240);
    queue_free(&line);
}

static void a_full_daemon_makes_room_for_another_user(void **state)
{
    (void)state;
    queue line;
    ticket jobs[7] = {0};
    queue_init(&line, &settings);
    for (size_t i = 0; i < 7; i++)
        assert_true(queue_add(&line, &jobs[i], i < 6 ? "many" : "one", 0));
    assert_false(jobs[4].admitted || jobs[6].admitted);
    assert_false(queue_should_park(&line, &jobs[0], 9));
    assert_true(queue_should_park(&line, &jobs[0], 10));
    queue_park(&line, &jobs[0], 10);
    assert_true(jobs[6].admitted);
    assert_false(queue_should_park(&line, &jobs[6], 100));
    queue_park(&line, &jobs[1], 100);
    assert_true(jobs[4].admitted && !jobs[0].admitted);
    queue_free(&line);
}

static void a_large_job_is_not_overtaken_for_ever(void **state)
{
    (void)state;
    queue line;
    ticket jobs[3] = {{.memory = 30}, {.memory = 90}, {.memory = 30}};
    queue_init(&line, &settings);
    for (size_t i = 0; i < 3; i++)
        assert_true(queue_add(&line, &jobs[i], "same", 0));
    assert_false(jobs[1].admitted || jobs[2].admitted);
    queue_park(&line, &jobs[0], 10);
    assert_true(jobs[1].admitted && !jobs[2].admitted);
    queue_remove(&line, &jobs[1], 11);
    assert_true(jobs[0].admitted && jobs[2].admitted);
    queue_free(&line);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(users_share_equally_however_many_jobs_they_have),
        cmocka_unit_test(a_new_job_goes_first_but_not_for_long),
        cmocka_unit_test(a_full_daemon_makes_room_for_another_user),
        cmocka_unit_test(a_large_job_is_not_overtaken_for_ever)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
