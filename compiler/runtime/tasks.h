/* The queues of tasks. An `async` function's frame begins with a `tsfw_task`, which is also its promise. Tasks take
   turns in the order of JavaScript's microtasks. Interrupt handlers touch none of this. */
#ifndef TSFW_TASKS_H
#define TSFW_TASKS_H

typedef struct tsfw_task *__attribute__((may_alias)) tsfw_promise;

struct tsfw_task {
  /* The next in its queue. A task is in one queue at most. */
  struct tsfw_task *next;
  void (*resume)(struct tsfw_task *);
  /* The first task to await this one. Any others are watchers. */
  struct tsfw_task *waiter;
  union { u32 deadline; tsfw_promise *promises; struct tsfw_task *awaited; };
  union { u16 bits; u16 count; u16 winner; };
  /* Where to go on, or 0 once it has finished. */
  u8 point;
  u8 flags;
};

enum { TSFW_RESTARTABLE = 1, TSFW_WATCHED = 2, TSFW_TIMED = 4, TSFW_NEEDS_ALL = 8 };

struct tsfw_queue { struct tsfw_task *first, **end; };

static struct tsfw_queue tsfw_ready = {0, &tsfw_ready.first};
/* Those that wait for a signal or a deadline, and those that wait for a list of promises. */
static struct tsfw_queue tsfw_parked = {0, &tsfw_parked.first};
static struct tsfw_queue tsfw_watchers = {0, &tsfw_watchers.first};
static u32 tsfw_unfinished;

TSFW_INLINE void tsfw_push(struct tsfw_queue *queue, struct tsfw_task *task) {
  struct tsfw_task **end = queue->end;
  queue->end = &task->next;
  task->next = 0;
  *end = task;
}

TSFW_INLINE struct tsfw_task *tsfw_unlink(struct tsfw_queue *queue, struct tsfw_task **link) {
  struct tsfw_task *task = *link;
  if (!(*link = task->next)) queue->end = link;
  return task;
}

/* What the generated code of a task says about itself. */
#define tsfw_own_promise() (&tsfw_frame->promise)
#define tsfw_use_slot(index) (tsfw_slot = (index))
#define tsfw_winner() ((i32)tsfw_self->winner)
#define tsfw_yield_task() tsfw_push(&tsfw_ready, tsfw_self)
#define tsfw_await_task(promise) tsfw_await(tsfw_self, (struct tsfw_task *)(promise))
#define tsfw_watch_all(promises, count) tsfw_watch(tsfw_self, (tsfw_promise *)(promises), count, TSFW_NEEDS_ALL)
#define tsfw_watch_any(promises, count) tsfw_watch(tsfw_self, (tsfw_promise *)(promises), count, 0)
#define tsfw_park(mask) (tsfw_self->bits = (mask), tsfw_push(&tsfw_parked, tsfw_self))
#define tsfw_park_until(mask, time) (tsfw_self->deadline = (time), tsfw_self->flags |= TSFW_TIMED, tsfw_park(mask))

#define tsfw_forget_tasks() ((void)0)
#define tsfw_has_unfinished_tasks() (tsfw_unfinished != 0)

static __attribute__((unused, noinline)) void tsfw_await(struct tsfw_task *task, struct tsfw_task *promise) {
  if (!promise->point) {
    tsfw_push(&tsfw_ready, task);
  } else if (!promise->waiter && !(promise->flags & TSFW_WATCHED)) {
    promise->waiter = task;
  } else {
    promise->flags |= TSFW_WATCHED;
    task->awaited = promise;
    task->count = 0;
    tsfw_push(&tsfw_watchers, task);
  }
}

/* Whether a watcher can go on. A watcher of one promise has a count of 0. */
static __attribute__((unused, noinline)) bool tsfw_is_satisfied(struct tsfw_task *task) {
  if (task->count == 0) return !task->awaited->point;
  bool needs_all = task->flags & TSFW_NEEDS_ALL;
  for (u32 i = 0; i < task->count; i++) {
    if (needs_all != (task->promises[i]->point != 0)) continue;
    if (!needs_all) task->winner = i;
    return !needs_all;
  }
  return needs_all;
}

static __attribute__((unused)) void tsfw_watch(struct tsfw_task *task, tsfw_promise *promises, u32 count, u8 flags) {
  /* A race of nothing never ends. */
  if (count == 0) return;
  task->promises = promises;
  task->count = count;
  task->flags |= flags;
  for (u32 i = 0; i < count; i++) promises[i]->flags |= TSFW_WATCHED;
  tsfw_push(tsfw_is_satisfied(task) ? &tsfw_ready : &tsfw_watchers, task);
}

static __attribute__((unused, noinline)) void tsfw_wake_watchers(void) {
  for (struct tsfw_task **link = &tsfw_watchers.first; *link;) {
    if (tsfw_is_satisfied(*link)) tsfw_push(&tsfw_ready, tsfw_unlink(&tsfw_watchers, link));
    else link = &(*link)->next;
  }
}

static __attribute__((unused, noinline)) void tsfw_finish(struct tsfw_task *task) {
  task->point = 0;
  if (task->waiter) tsfw_push(&tsfw_ready, task->waiter);
  if (task->flags & TSFW_WATCHED) tsfw_wake_watchers();
}

/* Frees a frame for a new call, if it can. A task that only waits is dropped: nothing can still look at its result. */
static __attribute__((unused)) bool tsfw_claim(struct tsfw_task *task) {
  if (!task->point) return true;
  if (!(task->flags & TSFW_RESTARTABLE)) return false;
  struct tsfw_queue *const queues[] = {&tsfw_parked, &tsfw_watchers, &tsfw_ready};
  for (u32 i = 0; i < 3; i++) {
    struct tsfw_task **link = &queues[i]->first;
    while (*link && *link != task) link = &(*link)->next;
    if (*link) tsfw_unlink(queues[i], link);
  }
  task->point = 0;
  return true;
}

TSFW_INLINE void tsfw_run_ready_tasks(void) {
  while (tsfw_ready.first) {
    struct tsfw_task *task = tsfw_unlink(&tsfw_ready, &tsfw_ready.first);
    task->resume(task);
  }
}

TSFW_INLINE void tsfw_wake_tasks(u32 bits) {
  for (struct tsfw_task **link = &tsfw_parked.first; *link;) {
    if ((*link)->bits & bits) tsfw_push(&tsfw_ready, tsfw_unlink(&tsfw_parked, link));
    else link = &(*link)->next;
  }
}

TSFW_INLINE i32 tsfw_wait_of(const struct tsfw_task *task, u32 now) {
  return task->flags & TSFW_TIMED ? (i32)(task->deadline - now) : 0x7fffffff;
}

static __attribute__((unused)) i32 tsfw_soonest_wait(u32 now) {
  i32 least = 0x7fffffff;
  for (struct tsfw_task *task = tsfw_parked.first; task; task = task->next) {
    if (tsfw_wait_of(task, now) < least) least = tsfw_wait_of(task, now);
  }
  return least;
}

TSFW_INLINE void tsfw_wake_sleeper(u32 now) {
  i32 wait = tsfw_soonest_wait(now);
  if (wait > 0) return;
  struct tsfw_task **link = &tsfw_parked.first;
  while (tsfw_wait_of(*link, now) != wait) link = &(*link)->next;
  tsfw_push(&tsfw_ready, tsfw_unlink(&tsfw_parked, link));
}

#endif
