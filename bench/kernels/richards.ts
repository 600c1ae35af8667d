// Martin Richards's operating-system simulation: six tasks of four kinds pass packets through queues.

import type { i32 } from 'tsfw/hal';

enum Id {
  Idle,
  Worker,
  HandlerA,
  HandlerB,
  DeviceA,
  DeviceB,
}

const PACKET = 1;
const WAITING = 2;
const HELD = 4;
const DATA_BYTES = 4;

class Packet {
  cursor = 0;
  readonly data = new Uint8Array(DATA_BYTES);

  constructor(
    public link: Packet | null,
    public id: Id,
    readonly isWork: boolean,
  ) {}
}

function append(queue: Packet | null, packet: Packet): Packet {
  packet.link = null;
  if (queue === null) return packet;
  let last = queue;
  while (last.link !== null) last = last.link;
  last.link = packet;
  return queue;
}

const tasks: Task[] = [];
let queued = 0;
let holds = 0;

abstract class Task {
  readonly link: Task | null = tasks.at(-1) ?? null;
  readonly id: Id = tasks.push(this) - 1;

  constructor(
    readonly priority: i32,
    public queue: Packet | null,
    public state: i32,
  ) {}

  /** Returns the task to run next. */
  abstract run(packet: Packet | null): Task | null;

  protected wait(): Task {
    this.state |= WAITING;
    return this;
  }

  protected send(packet: Packet): Task {
    const target = tasks[packet.id];
    queued++;
    packet.id = this.id;
    const wasEmpty = target.queue === null;
    target.queue = append(target.queue, packet);
    if (!wasEmpty) return this;
    target.state |= PACKET;
    return target.priority > this.priority ? target : this;
  }

  protected hold(): Task | null {
    holds++;
    this.state |= HELD;
    return this.link;
  }
}

class Idle extends Task {
  private control = 1;
  private left = 10000;

  run(): Task | null {
    if (--this.left === 0) return this.hold();
    const isOdd = (this.control & 1) !== 0;
    this.control = isOdd ? (this.control >> 1) ^ 0xd008 : this.control >> 1;
    const device = tasks[isOdd ? Id.DeviceB : Id.DeviceA];
    device.state &= ~HELD;
    return device.priority > this.priority ? device : this;
  }
}

class Worker extends Task {
  private handler = Id.HandlerA;
  private letter = 0;

  run(packet: Packet | null): Task | null {
    if (packet === null) return this.wait();
    this.handler = this.handler === Id.HandlerA ? Id.HandlerB : Id.HandlerA;
    packet.id = this.handler;
    packet.cursor = 0;
    for (let i = 0; i < DATA_BYTES; i++) {
      this.letter = this.letter >= 26 ? 1 : this.letter + 1;
      packet.data[i] = this.letter;
    }
    return this.send(packet);
  }
}

class Handler extends Task {
  private work: Packet | null = null;
  private idle: Packet | null = null;

  run(packet: Packet | null): Task | null {
    if (packet?.isWork) this.work = append(this.work, packet);
    else if (packet) this.idle = append(this.idle, packet);
    const { work, idle } = this;
    if (work === null) return this.wait();
    const { cursor } = work;
    if (cursor >= DATA_BYTES) {
      this.work = work.link;
      return this.send(work);
    }
    if (idle === null) return this.wait();
    this.idle = idle.link;
    idle.cursor = work.data[cursor];
    work.cursor = cursor + 1;
    return this.send(idle);
  }
}

class Device extends Task {
  private pending: Packet | null = null;

  run(packet: Packet | null): Task | null {
    const { pending } = this;
    if (packet === null && pending === null) return this.wait();
    this.pending = packet;
    return packet === null && pending !== null ? this.send(pending) : this.hold();
  }
}

function packets(count: i32, id: Id, isWork: boolean): Packet | null {
  return count === 0 ? null : new Packet(packets(count - 1, id, isWork), id, isWork);
}

new Idle(0, null, 0);
new Worker(1000, packets(2, Id.Idle, true), WAITING | PACKET);
new Handler(2000, packets(3, Id.DeviceA, false), WAITING | PACKET);
new Handler(3000, packets(3, Id.DeviceB, false), WAITING | PACKET);
new Device(4000, null, WAITING);
new Device(5000, null, WAITING);

export function main(): i32 {
  let task: Task | null = tasks[Id.DeviceB];
  while (task !== null) {
    if (task.state & HELD || task.state === WAITING) {
      task = task.link;
      continue;
    }
    const packet: Packet | null = task.state === (WAITING | PACKET) ? task.queue : null;
    if (packet !== null) {
      task.queue = packet.link;
      task.state = packet.link === null ? 0 : PACKET;
    }
    task = task.run(packet);
  }
  return (queued << 16) | holds;
}
