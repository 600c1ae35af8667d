/* turns.ts by hand: two state machines on a queue of tasks that are ready. */
#include "tsfw.h"

#define ROUNDS 10000

struct task { struct task *next; void (*resume)(struct task *); i32 round; bool started; };

static struct task *first, **end = &first;
static i32 turns;

static void worker(struct task *task) {
  if (task->started) turns++, task->round++;
  task->started = true;
  if (task->round == ROUNDS) return;
  task->next = 0;
  *end = task;
  end = &task->next;
}

static struct task tasks[2] = {{.resume = worker}, {.resume = worker}};

int main(void) {
  worker(&tasks[0]);
  worker(&tasks[1]);
  while (first) {
    struct task *task = first;
    if (!(first = task->next)) end = &first;
    task->resume(task);
  }
  return turns;
}
