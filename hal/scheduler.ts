// The queues of tasks. The compiler replaces each function that tasks.ts calls with its namesake in
// compiler/runtime/tasks.h. The code here runs only under Node, where tasks take turns in JavaScript's own order.

import { host } from './host.ts';
import { readCycles } from './intrinsics.ts';
import type { i32, u16, u32 } from './types.ts';

type Job = () => void;

/** What `soonestWait` gives if no task has a deadline. */
export const NO_DEADLINE = 0x7fffffff;

const ready: Job[] = [];
const parked = new Map<Parking, Job>();
let unfinished = 0;

class Parking {
  constructor(
    readonly bits: u16,
    readonly deadline?: u32,
  ) {}

  // biome-ignore lint/suspicious/noThenProperty: On a bench, Node's own `await` waits for this.
  then(resume: Job): void {
    parked.set(this, resume);
  }
}

/** A promise whose reactions run from `runReadyTasks`, since firmware never returns to Node's event loop. */
class Task {
  private isDone = false;
  private result: unknown;
  private readonly reactions: Job[] = [];

  whenDone(react: (result: unknown) => void): void {
    (this.isDone ? ready : this.reactions).push(() => react(this.result));
  }

  finish(result: unknown): Task {
    if (this.isDone) return this;
    this.isDone = true;
    this.result = result;
    ready.push(...this.reactions);
    return this;
  }
}

function resolve(value?: unknown): Task {
  if (value instanceof Promise) throw new Error('at run time, only an `async` function can make a promise');
  return value instanceof Task ? value : new Task().finish(value);
}

/** What stands for `Promise` at run time. */
export const taskPromises = {
  resolve,
  all([...values]: Iterable<unknown>): Task {
    const all = new Task();
    let left = values.length;
    for (const [i, value] of values.entries()) {
      resolve(value).whenDone((result) => {
        values[i] = result;
        if (--left === 0) all.finish(values);
      });
    }
    return left === 0 ? all.finish(values) : all;
  },
  race(values: Iterable<unknown>): Task {
    const race = new Task();
    for (const value of values) resolve(value).whenDone((result) => race.finish(result));
    return race;
  },
};

/** Runs an `async` function, which the bundler has made a generator. An error in it is a trap, and no rejection. */
export function startTask(steps: Generator): Task {
  const task = new Task();
  const finish = (result: unknown): void => {
    unfinished--;
    task.finish(result);
  };
  const step = (given?: unknown): void => {
    const { done, value } = steps.next(given);
    if (value instanceof Parking) parked.set(value, step);
    else if (!done) resolve(value).whenDone(step);
    else if (value instanceof Task) ready.push(() => value.whenDone(finish));
    else finish(value);
  };
  unfinished++;
  step();
  return task;
}

/** An image starts with none anyway, but firmware that runs as source may start many times in one process. */
export function forgetTasks(): void {
  ready.length = unfinished = 0;
  parked.clear();
}

/** Whether the program can start a task. The answer is a constant of the build. */
export function usesTasks(): boolean {
  return true;
}

/** The HAL's own waits do not count, since one that lost a race may never end. */
export function hasUnfinishedTasks(): boolean {
  return unfinished > parked.size;
}

export function runReadyTasks(): void {
  for (let job = ready.shift(); job; job = ready.shift()) job();
}

/** Await this directly. It ends when `wakeTasks` is given any of these bits. */
export function park(bits: u16): unknown {
  // At build time this fails, as nothing could ever end the wait.
  host();
  return new Parking(bits);
}

/** The same, or when `wakeSleeper` finds the deadline passed. */
export function parkUntil(bits: u16, deadline: u32): unknown {
  return new Parking(bits, deadline);
}

export function wakeTasks(bits: u16): void {
  // As source, time passes only at the hardware, and tasks that wake one another must not stop the clock.
  readCycles();
  for (const parking of parked.keys()) if (parking.bits & bits) wake(parking);
}

/** Wakes the task whose deadline is the soonest, if that has passed. */
export function wakeSleeper(now: u32): void {
  const wait = soonestWait(now);
  if (wait <= 0) wake([...parked.keys()].find((parking) => waitOf(parking, now) === wait) as Parking);
}

/** The microseconds until the soonest deadline. */
export function soonestWait(now: u32): i32 {
  return [...parked.keys()].reduce((least, parking) => Math.min(least, waitOf(parking, now)), NO_DEADLINE);
}

function waitOf({ deadline }: Parking, now: u32): i32 {
  return deadline === undefined ? NO_DEADLINE : (deadline - now) | 0;
}

function wake(parking: Parking): void {
  ready.push(parked.get(parking) as Job);
  parked.delete(parking);
}
