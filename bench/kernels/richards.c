#include "tsfw.h"

enum { IDLE, WORKER, HANDLER_A, HANDLER_B, DEVICE_A, DEVICE_B, TASKS };
enum { PACKET = 1, WAITING = 2, HELD = 4, DATA_BYTES = 4 };

struct packet { struct packet *link; int id, cursor; bool is_work; u8 data[DATA_BYTES]; };

struct task {
  struct task *(*run)(struct task *, struct packet *);
  struct task *link;
  struct packet *queue;
  int id, priority, state;
  union {
    struct { int control, left; };
    struct { int handler, letter; };
    struct { struct packet *work, *idle; };
    struct packet *pending;
  };
};

static struct task tasks[TASKS];
static int queued, holds;

static struct packet *append(struct packet *queue, struct packet *packet) {
  packet->link = 0;
  if (!queue) return packet;
  struct packet *last = queue;
  while (last->link) last = last->link;
  last->link = packet;
  return queue;
}

static struct task *wait(struct task *self) {
  self->state |= WAITING;
  return self;
}

static struct task *send(struct task *self, struct packet *packet) {
  struct task *target = &tasks[packet->id];
  queued++;
  packet->id = self->id;
  bool was_empty = !target->queue;
  target->queue = append(target->queue, packet);
  if (!was_empty) return self;
  target->state |= PACKET;
  return target->priority > self->priority ? target : self;
}

static struct task *hold(struct task *self) {
  holds++;
  self->state |= HELD;
  return self->link;
}

static struct task *run_idle(struct task *self, struct packet *packet) {
  if (--self->left == 0) return hold(self);
  bool is_odd = self->control & 1;
  self->control = is_odd ? self->control >> 1 ^ 0xd008 : self->control >> 1;
  struct task *device = &tasks[is_odd ? DEVICE_B : DEVICE_A];
  device->state &= ~HELD;
  return device->priority > self->priority ? device : self;
}

static struct task *run_worker(struct task *self, struct packet *packet) {
  if (!packet) return wait(self);
  packet->id = self->handler = self->handler == HANDLER_A ? HANDLER_B : HANDLER_A;
  packet->cursor = 0;
  for (int i = 0; i < DATA_BYTES; i++) packet->data[i] = self->letter = self->letter >= 26 ? 1 : self->letter + 1;
  return send(self, packet);
}

static struct task *run_handler(struct task *self, struct packet *packet) {
  if (packet && packet->is_work) self->work = append(self->work, packet);
  else if (packet) self->idle = append(self->idle, packet);
  struct packet *work = self->work, *idle = self->idle;
  if (!work) return wait(self);
  if (work->cursor >= DATA_BYTES) {
    self->work = work->link;
    return send(self, work);
  }
  if (!idle) return wait(self);
  self->idle = idle->link;
  idle->cursor = work->data[work->cursor++];
  return send(self, idle);
}

static struct task *run_device(struct task *self, struct packet *packet) {
  struct packet *pending = self->pending;
  if (!packet && !pending) return wait(self);
  self->pending = packet;
  return packet ? hold(self) : send(self, pending);
}

static struct packet packets[] = {
  {0, IDLE, 0, true}, {&packets[0], IDLE, 0, true},
  {0, DEVICE_A}, {&packets[2], DEVICE_A}, {&packets[3], DEVICE_A},
  {0, DEVICE_B}, {&packets[5], DEVICE_B}, {&packets[6], DEVICE_B},
};

static struct task tasks[TASKS] = {
  {run_idle, 0, 0, IDLE, 0, 0, .control = 1, .left = 10000},
  {run_worker, &tasks[IDLE], &packets[1], WORKER, 1000, WAITING | PACKET, .handler = HANDLER_A},
  {run_handler, &tasks[WORKER], &packets[4], HANDLER_A, 2000, WAITING | PACKET},
  {run_handler, &tasks[HANDLER_A], &packets[7], HANDLER_B, 3000, WAITING | PACKET},
  {run_device, &tasks[HANDLER_B], 0, DEVICE_A, 4000, WAITING},
  {run_device, &tasks[DEVICE_A], 0, DEVICE_B, 5000, WAITING},
};

int main(void) {
  struct task *task = &tasks[DEVICE_B];
  while (task) {
    if (task->state & HELD || task->state == WAITING) {
      task = task->link;
      continue;
    }
    struct packet *packet = task->state == (WAITING | PACKET) ? task->queue : 0;
    if (packet) {
      task->queue = packet->link;
      task->state = packet->link ? PACKET : 0;
    }
    task = task->run(task, packet);
  }
  return queued << 16 | holds;
}
