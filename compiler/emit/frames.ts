// The C of tasks. An `async` routine becomes a struct for its frame, a function that starts it, and one that goes on
// from its last wait. Its variables stay C's own: those that outlast a wait are also written through to the frame.

import type { Expr, ExprOf, Routine, Variable } from '../ir/nodes.ts';
import type { Placement } from '../ir/tasks.ts';
import type { Value } from '../ir/value.ts';
import { visitBody } from '../ir/walk.ts';
import { isUsersPath } from '../program/paths.ts';
import type { Place } from '../refusal.ts';
import { remember } from '../remember.ts';
import { Names, stringLiteral } from './names.ts';
import type { Line } from './statements.ts';
import { declaration } from './types.ts';
import type { Unit } from './unit.ts';

const BUSY = 'the task that this call started before is still running';
const FIRST_POINT = 1;

/** The frames of the tasks that one call starts. */
export interface TaskPool {
  readonly name: string;
  /** In C. */
  readonly symbol: string;
  readonly count: number;
  /** The file and line of the call. */
  readonly place: string;
}

type Call = ExprOf<'invoke'>;

interface Child {
  readonly routine: Routine;
  readonly name: string;
  readonly placement: Placement;
  readonly isReturned: boolean;
}

/** All the frames of a program. */
export class Frames {
  readonly pools = new Map<Expr, TaskPool>();
  private readonly frames = new Map<Routine, Frame>();
  private readonly poolNames = new Names();
  private readonly poolDefinitions: string[] = [];

  constructor(private readonly unit: Unit) {}

  of(routine: Routine): Frame {
    return remember(this.frames, routine, () => new Frame(this.unit, routine));
  }

  /** Returns the name of the pool for a call. */
  poolFor(call: Call, caller: Routine): string {
    const known = this.pools.get(call);
    if (known) return known.symbol;
    const { routine, placement, at } = call;
    const { count } = placement as Placement;
    const isMain = routine.role === 'first task';
    const name = isMain ? 'main' : routine.name;
    const symbol = `tsfw_task_${this.poolNames.claim(name)}`;
    const { path, line } = isUsersPath(at.path) ? at : (caller.origin ?? at);
    this.pools.set(call, { name, symbol, count, place: isMain ? '' : `${this.unit.fileName(path)}:${line}` });
    this.poolDefinitions.push(`static ${this.of(routine).type} ${symbol}[${count}];`);
    return symbol;
  }

  /** Each struct comes after those inside it. */
  definitions(): string[] {
    const ordered = new Set<Frame>();
    const add = (frame: Frame): void => {
      if (ordered.has(frame)) return;
      for (const { routine } of frame.children.values()) add(this.of(routine));
      ordered.add(frame);
    };
    for (const frame of this.frames.values()) if (frame.routine.frame) add(frame);
    return [...[...ordered].map((frame) => frame.definition()), ...this.poolDefinitions];
  }
}

/** What one routine has to do with tasks. Most have nothing. */
export class Frame {
  readonly children = new Map<Expr, Child>();
  /** The variables that outlast a wait. */
  private readonly saved = new Set<Variable>();
  private readonly members = new Set<string>();
  private points = FIRST_POINT;

  constructor(
    private readonly unit: Unit,
    readonly routine: Routine,
  ) {
    if (!routine.frame) return;
    const names = new Names();
    visitBody(routine.body, (expr) => {
      if (expr.is === 'intrinsic') for (const variable of expr.live ?? []) this.saved.add(variable);
      if (expr.is !== 'invoke' || !expr.placement || expr.placement.home === 'pool') return;
      const { routine, placement, use } = expr;
      const name = `tsfw_call_${names.claim(routine.name)}`;
      this.children.set(expr, { routine, name, placement, isReturned: use === 'returned' });
    });
  }

  get type(): string {
    return `struct tsfw_frame_${this.unit.nameOf(this.routine)}`;
  }

  /** What callers call. */
  get entry(): string {
    return `${this.routine.promise ? 'tsfw_start_' : ''}${this.unit.nameOf(this.routine)}`;
  }

  /** Returns the member that `declared` declares as `name`. */
  member(declared: string, name: string): string {
    this.members.add(declared.replace(new RegExp(`\\b${name}(?=$|\\[)`), `v_${name}`));
    return `tsfw_frame->v_${name}`;
  }

  /** What goes before an assignment to a variable. */
  saving(variable: Variable, name: string): string {
    return this.saved.has(variable) ? `${this.slotOf(variable, name)} = ` : '';
  }

  keeps(room: Value): boolean {
    const { site } = this.unit.heap.members(room)[0];
    return site !== undefined && this.routine.frame?.sites.has(site) === true;
  }

  /** The frame that a call is to run in. */
  argumentFor(call: Call): string {
    const { unit } = this;
    const { home, count, isIndexed } = call.placement as Placement;
    const callee = unit.frames.of(call.routine);
    const own = `tsfw_frame->${this.children.get(call)?.name}${isIndexed ? ' + tsfw_slot' : ''}`;
    const first = home === 'pool' ? unit.frames.poolFor(call, this.routine) : own;
    const tasks = callee.tasksIn('(*it)');
    if (!call.isClaimed || tasks.length === 0 || call.routine.role === 'first task') return first;
    const isBusy = tasks.map((task) => `${task}.point`).join(' || ');
    const search = home === 'pool' && count > 1 ? `while (it != ${first} + ${count - 1} && (${isBusy})) it++; ` : '';
    const fails = tasks.map((task) => `!tsfw_claim(&${task})`).join(' || ');
    const trap = `THROW(${stringLiteral(BUSY)}, ${unit.site('THROWN', call.at)})`;
    return `__extension__({ ${callee.type} *it = ${first}; ${search}if (${fails}) ${trap}; it; })`;
  }

  /** A wait, whose call is `text`, and what follows when the task goes on. */
  suspension({ live = [], at }: ExprOf<'intrinsic'>, text: string, nameOf: (variable: Variable) => string): Line[] {
    const point = ++this.points;
    return [
      { text: `tsfw_self->point = ${point}; ${text}; return;`, at },
      { text: `tsfw_point_${point}:; ${this.loads(live, nameOf)}`, at },
    ];
  }

  /** The end of a task. */
  finish(at: Place): Line {
    return { text: `${this.routine.frame?.isWait ? '' : 'tsfw_unfinished--; '}tsfw_finish(tsfw_self); return;`, at };
  }

  /** What a task's function does first. Call it after its statements have been emitted. */
  prologue(nameOf: (variable: Variable) => string): Line[] {
    const { at, parameters } = this.routine;
    const points = Array.from({ length: this.points - FIRST_POINT }, (_, i) => i + FIRST_POINT + 1);
    const jumps = points.map((point) => `case ${point}: goto tsfw_point_${point};`);
    return [
      { text: `${this.type} *const tsfw_frame = (void *)tsfw_self; i32 tsfw_slot __attribute__((unused));`, at },
      { text: `switch (tsfw_self->point) { ${jumps.join(' ')} }`, at },
      { text: this.loads([...parameters.keys()], nameOf), at },
    ];
  }

  /** The statements of the function that starts a task. */
  start(nameOf: (variable: Variable) => string): Line[] {
    const { unit, routine } = this;
    const [promise] = unit.heap.members(routine.promise as Value);
    const { isWait, isRestartable } = routine.frame ?? {};
    const name = unit.nameOf(routine);
    const task = `.resume = ${name}, .point = ${FIRST_POINT}${isRestartable ? ', .flags = TSFW_RESTARTABLE' : ''}`;
    return [
      ...[...routine.parameters.keys()].map((it) => `${this.slotOf(it, nameOf(it))} = ${nameOf(it)};`),
      `NEW(tsfw_own_promise(), ${[`.tsfw_task = {${task}}`, ...unit.data.fieldsOf(promise)].join(', ')});`,
      ...(isWait ? [] : ['tsfw_unfinished++;']),
      `${name}(&tsfw_own_promise()->tsfw_task);`,
      'return tsfw_own_promise();',
    ].map((text) => ({ text, at: routine.at }));
  }

  definition(): string {
    const { unit, routine } = this;
    const childrenIn = (home: string): string[] =>
      [...this.children.values()]
        .filter(({ placement }) => placement.home === home)
        .map(({ routine, name, placement }) => `${unit.frames.of(routine).type} ${name}[${placement.count}];`);
    const shared = childrenIn('union');
    const lines = [
      ...(routine.promise ? [`${unit.types.struct(unit.heap.members(routine.promise)[0])} promise;`] : []),
      ...[...this.members].map((member) => `${member};`),
      ...childrenIn('member'),
      ...(shared.length > 0 ? [`union { ${shared.join(' ')} };`] : []),
    ];
    return `${this.type} {\n${lines.map((line) => `  ${line}\n`).join('')}};`;
  }

  /** The tasks that run while the frame `frame` of this routine is in use. */
  private tasksIn(frame: string): string[] {
    if (this.routine.promise) return [`${frame}.promise.tsfw_task`];
    return [...this.children.values()]
      .filter(({ isReturned }) => isReturned)
      .flatMap(({ routine, name }) => this.unit.frames.of(routine).tasksIn(`${frame}.${name}[0]`));
  }

  private slotOf(variable: Variable, name: string): string {
    const { types, layout } = this.unit;
    return this.member(declaration(types.of(layout.variables.get(variable) as Value, this.routine.at), name), name);
  }

  private loads(variables: readonly Variable[], nameOf: (variable: Variable) => string): string {
    return variables.map((it) => `${nameOf(it)} = ${this.slotOf(it, nameOf(it))};`).join(' ');
  }
}
