// Routines and the data that they use, as the pieces of one C file.

import { basename } from 'node:path';
import type { Solver } from '../analyse/solver.ts';
import type { Heap } from '../heap.ts';
import type { Routine } from '../ir/nodes.ts';
import { calleesOf, reachable } from '../ir/walk.ts';
import type { Place, Refusals } from '../refusal.ts';
import { TRAP_CAUSES, type TrapCause } from '../traps.ts';
import { Data } from './data.ts';
import { Frames } from './frames.ts';
import { Layout } from './layout.ts';
import { functionName, Names, NameTable, stringLiteral } from './names.ts';
import { FunctionEmitter, type Line } from './statements.ts';
import { Types } from './types.ts';

/** ARC's byte accesses reach 512 bytes of small data. */
const NEAR_VARIABLES = 120;

export class Unit {
  readonly heap: Heap;
  readonly refusals: Refusals;
  readonly layout: Layout;
  readonly types: Types;
  readonly data: Data;
  readonly frames = new Frames(this);
  private readonly routineNames: NameTable<Routine>;
  private readonly trapFiles = new NameTable<string>(new Names());
  private readonly trapCauses = new Set<TrapCause>();
  private readonly functions = new Map<Routine, { signatures: string[]; lines: Line[] }>();

  constructor(
    solver: Solver,
    roots: readonly Routine[],
    /** What the image calls a source file. */
    readonly fileName: (path: string) => string,
    /** People will port or debug the C, so it keeps its structs. */
    isForPeople: boolean,
    /** Some may be taken already. */
    readonly names: Names = new Names(),
  ) {
    const routines = reachable(roots, calleesOf);
    this.heap = solver.heap;
    this.refusals = solver.refusals;
    this.routineNames = new NameTable(names);
    this.layout = new Layout(solver, routines, isForPeople);
    this.types = new Types(this.heap, this.layout, solver.hasRefusedMix);
    this.data = new Data(solver, this.layout, this.types, this.names, isForPeople ? 0 : NEAR_VARIABLES);
    for (const routine of routines) this.nameOf(routine);
  }

  nameOf(routine: Routine): string {
    return this.routineNames.of(routine, routine.name === 'main' ? 'app_main' : functionName(routine.name));
  }

  site(cause: TrapCause, { path, line }: Place): string {
    this.trapCauses.add(cause);
    return `AT(${this.trapFiles.of(path, basename(path))}, ${line}, ${cause})`;
  }

  /** Emits these and all that they call. */
  add(...roots: Routine[]): void {
    const callees = new Map([...this.routineNames.names.keys()].map((routine) => [routine, calleesOf(routine)]));
    const below = (routine: Routine): Routine[] => callees.get(routine) ?? [];
    for (const routine of reachable(roots, below)) {
      if (this.functions.has(routine)) continue;
      this.data.origin = routine.origin ?? null;
      this.refusals.attempt(() => {
        const emitter = new FunctionEmitter(this, routine);
        const lines = emitter.emit(reachable(below(routine), below).has(routine));
        this.functions.set(routine, { signatures: emitter.signatures, lines });
      }, routine.origin);
    }
  }

  get canTrap(): boolean {
    return this.trapCauses.size > 0;
  }

  /** The lines of each function. */
  get bodies(): Line[][] {
    return [...this.functions.values()].map(({ lines }) => lines);
  }

  /** Sections of types, data and prototypes. Call it after the last `add`. */
  declarations(): string[][] {
    const frames = this.frames.definitions();
    const data = this.data.definitions();
    this.refusals.report();
    const callables = [...this.data.callables.names.values()];
    return [
      this.types.definitions(),
      callables.length > 0
        ? [`enum {\n  ${callables.map((name, i) => (i === 0 ? `${name} = 1` : name)).join(',\n  ')}\n};`]
        : [],
      data,
      frames,
      [...this.functions.values()].flatMap(({ signatures }) => signatures.map((signature) => `${signature};`)),
    ];
  }

  /** What turns a trap's site back into a file and a cause. */
  trapTables(): string[] {
    const files = [...this.trapFiles.names];
    const causes = [...this.trapCauses];
    const table = (name: string, texts: string[], isFixed: boolean = true): string =>
      `static const char *${isFixed ? 'const ' : ''}${name}[] = {\n  ${texts.map(stringLiteral).join(',\n  ')}\n};`;
    return [
      `enum { ${files.map(([, name]) => `FILE_${name}`).join(', ')} };`,
      `enum { ${causes.map((cause) => `TRAP_${cause}`).join(', ')} };`,
      table(
        'tsfw_trap_files',
        files.map(([path]) => this.fileName(path)),
      ),
      table(
        'tsfw_trap_causes',
        causes.map((cause) => TRAP_CAUSES[cause]),
        !this.trapCauses.has('THROWN'),
      ),
    ];
  }
}

/** Sections of lines as one text, with a blank line between them. */
export function joinSections(sections: readonly (readonly string[])[]): string {
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n').trim()}\n`)
    .join('\n');
}
