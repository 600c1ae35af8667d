// The whole-program analysis. It runs functions on sets of values until no field, parameter or result can grow.
//
// Invariant: it ends at a fixed point, with each instance's frame made from the final value of every cell that it read.

import type { Heap, Ref, Site } from '../heap.ts';
import type { Expr, Stmt, Template } from '../ir/nodes.ts';
import {
  covers,
  includes,
  isConstant,
  join,
  NEVER,
  setKey,
  UNDEFINED,
  type Value,
  widen,
  withZeros,
} from '../ir/value.ts';
import { reachable } from '../ir/walk.ts';
import type { Templates } from '../lower/templates.ts';
import { type Place, Refusal, Refusals } from '../refusal.ts';
import { Identities } from './identities.ts';
import { Cell, Memory } from './memory.ts';
import { isCopiedPerObject } from './policy.ts';
import { Signs } from './signs.ts';
import { runInstance } from './statements.ts';

/** One of the functions that a call may reach: as a C function, or inlined. */
export type Target = { readonly callee: Ref; readonly receiver: Value } & (
  | { readonly instance: Instance }
  | { readonly template: Template; readonly body: Expr; readonly frame: Frame }
);

/** What the analysis found in one use of a template. What it could not reach is absent. */
export class Frame {
  readonly values = new Map<Expr, Value>();
  readonly reached = new Set<Stmt>();
  /** The expressions of statements that were refused. */
  readonly refused = new Set<Expr>();
  readonly calls = new Map<Expr, readonly Target[]>();
}

/** A template, for the calls that share one C function. */
export class Instance {
  /** The receiver, then the arguments. */
  readonly inputs: readonly Cell[];
  readonly result = new Cell();
  frame = new Frame();
  callees = new Set<Instance>();
  /** What its latest run put in each cell. */
  writes = new Map<Cell, Value>();
  /** How often it has made each cell grow. */
  readonly growths = new Map<Cell, number>();
  isRunning = false;
  /** The user's innermost line on the way to its first call. */
  origin: Place | null = null;
  /** Why one of its results is not known. */
  failure: Refusal | null = null;

  constructor(
    readonly template: Template,
    readonly only: Ref | null,
    readonly categories: (string | null)[],
  ) {
    this.inputs = categories.map(() => new Cell());
  }
}

const GROWTHS_BEFORE_WIDENING = 4;
const NARROWING_ROUNDS = 6;

export class Solver {
  readonly heap: Heap;
  readonly memory: Memory;
  readonly refusals = new Refusals();
  /** The analysis has refused a value that can be of different types. */
  hasRefusedMix = false;
  /** Why the result of a promise is not known. */
  readonly failedPromises = new Map<Site | undefined, Refusal>();
  readonly identities = new Identities();
  /** It is written if any `async` function can run. */
  readonly tasks = new Cell();
  private readonly instances = new Map<Template, Instance[]>();
  private readonly readers = new Map<Cell, Set<Instance>>();
  private readonly stale = new Set<Instance>();
  readonly signs = new Signs(this.stale);
  readonly roots = new Map<Instance, readonly Value[]>();
  private readonly written = new Set<Cell>();
  /** The cells that the running instance has made grow. */
  private grown = new Set<Cell>();

  constructor(
    readonly templates: Templates,
    readonly release: boolean,
    /** Only the library is inlined, so that a debugger finds every other function and its lines. */
    readonly keepsCalls: boolean = false,
  ) {
    this.heap = templates.heap;
    this.memory = new Memory(templates);
  }

  /** A function that start-up code or the CPU calls. */
  addRoot(template: Template, values: readonly Value[]): Instance {
    const instance = this.instanceFor(template, [UNDEFINED, ...values]);
    this.roots.set(instance, [UNDEFINED, ...values]);
    return instance;
  }

  solve(): void {
    this.settle();
    this.refusals.report();
  }

  /** The instances that the roots lead to. */
  get live(): Set<Instance> {
    return reachable(this.roots.keys(), ({ callees }) => callees);
  }

  /** Solves, and leaves the refusals to be reported with those of the later stages. */
  settle(): void {
    this.recount();
    // Widening overshoots. Each round keeps only what reachable code still writes, then settles again,
    // so the result is always a fixed point, however many rounds there were.
    for (let round = 0; ; round++) {
      for (const instance of this.stale) this.run(instance);
      if (round === NARROWING_ROUNDS || !this.recount()) break;
    }
    for (const { result, template } of this.roots.keys()) {
      if (result.value.kind === 'float') {
        const cause = 'This returns an `f64` to a script or to C, which only integers can reach.';
        this.refusals.add(new Refusal(template.at, cause, 'Scale it, and return an integer.'));
      }
      // They get a zero without its sign.
      result.written = withZeros(result.written, 0n);
      if (!this.heap.mayBeShortLived(result.value)) continue;
      const cause = 'This returns a value that is made at run time to other code, which has no room for it.';
      this.refusals.add(new Refusal(template.at, cause, 'Return one that was made at build time.'));
    }
    this.memory.verify(this.refusals);
    this.identities.verify(this);
  }

  /** Lets an instance's callers go on without its result, to whatever else they will be refused for. */
  fail(instance: Instance, refusal: Refusal): void {
    if (instance.failure) return;
    instance.failure = refusal;
    const { promise } = instance.template;
    if (promise) this.failedPromises.set(this.heap.siteFor(promise, instance), refusal);
    this.change(instance.result, instance.result.written);
  }

  instanceFor(template: Template, inputs: readonly Value[]): Instance {
    const [receiver] = inputs;
    const isExact = isConstant(receiver) && receiver.kind === 'object' && isCopiedPerObject(template);
    const only = isExact ? this.heap.members(receiver)[0] : null;
    const categories = inputs.map((input) =>
      template.isCopiedPerCallback && input.kind === 'function' ? setKey(input) : this.heap.categoryOf(input),
    );
    const known = this.instances.get(template) ?? [];
    let instance = known.find(
      (other) =>
        other.only === only &&
        categories.every((mine, i) => (mine ?? other.categories[i]) === (other.categories[i] ?? mine)),
    );
    if (!instance) {
      instance = new Instance(template, only, categories);
      this.instances.set(template, [...known, instance]);
      this.stale.add(instance);
    }
    for (const [i, category] of categories.entries()) instance.categories[i] ??= category;
    return instance;
  }

  call(caller: Instance, callee: Instance, inputs: readonly Value[]): void {
    caller.callees.add(callee);
    for (const [i, input] of inputs.entries()) this.write(caller, callee.inputs[i], input);
    // Depth first, so that the caller can go on with the result instead of starting again.
    if (this.stale.has(callee) && !callee.isRunning) this.run(callee);
  }

  read(reader: Instance, cell: Cell): Value {
    this.readers.set(cell, (this.readers.get(cell) ?? new Set<Instance>()).add(reader));
    return cell.value;
  }

  write(writer: Instance, cell: Cell, value: Value): void {
    const earlier = writer.writes.get(cell);
    writer.writes.set(cell, join(earlier ?? NEVER, value));
    if (covers(cell.written, value)) return;
    const grow = (writer.growths.get(cell) ?? 0) >= GROWTHS_BEFORE_WIDENING ? widen : join;
    if (!includes(cell.written, value)) this.grown.add(cell);
    this.change(cell, grow(cell.written, value));
  }

  private change(cell: Cell, written: Value): void {
    cell.written = written;
    this.written.add(cell);
    for (const reader of this.readers.get(cell) ?? []) this.stale.add(reader);
  }

  private run(instance: Instance): void {
    const outer = this.grown;
    this.stale.delete(instance);
    this.grown = new Set();
    instance.frame = new Frame();
    instance.callees = new Set();
    instance.writes = new Map();
    instance.isRunning = true;
    runInstance(this, instance);
    instance.isRunning = false;
    for (const cell of this.grown) instance.growths.set(cell, (instance.growths.get(cell) ?? 0) + 1);
    this.grown = outer;
  }

  /** Sets each cell to what reachable code writes there. Returns whether any changed. */
  private recount(): boolean {
    const totals = new Map<Cell, Value>([...this.written].map((cell) => [cell, NEVER]));
    const add = (cell: Cell, value: Value): unknown => totals.set(cell, join(totals.get(cell) ?? NEVER, value));
    for (const [root, inputs] of this.roots) for (const [i, input] of inputs.entries()) add(root.inputs[i], input);
    for (const { writes } of this.live) for (const [cell, value] of writes) add(cell, value);
    const changed = [...totals].filter(
      ([cell, total]) => !includes(total, cell.written) || !covers(cell.written, total),
    );
    for (const [cell, total] of changed) this.change(cell, total);
    return changed.length > 0;
  }
}
