// The static side of runtime/crossing.h: what the analysis is to assume of a script's operands, and the C entry points.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Instance, Solver } from '../analyse/solver.ts';
import type { Roots } from '../emit/image.ts';
import { stringLiteral } from '../emit/names.ts';
import { declaration, intTypeOf } from '../emit/types.ts';
import type { Unit } from '../emit/unit.ts';
import type { Heap } from '../heap.ts';
import type { Routine } from '../ir/nodes.ts';
import { I64, rangeOfBits } from '../ir/range.ts';
import { EITHER, integers, isConstant, isInteger, joinAll, NULL_BIT, present, type Value } from '../ir/value.ts';
import { calleesOf, reachable, visitBody } from '../ir/walk.ts';
import { nameInImage } from '../program/paths.ts';
import type { Snapshot } from '../program/snapshot.ts';
import { type Place, refuse } from '../refusal.ts';
import type { Linkage } from '../translate.ts';
import { TRAP_RECORD } from '../traps.ts';
import type { Binding, Operand } from './bindings.ts';
import { RUNTIME } from './compile.ts';
import type { Glue } from './glue.ts';

/** As in runtime/crossing.c. */
const MOST_ELEMENTS = 65535;
const BYTE = integers('number', rangeOfBits(8, false));

export class ScriptLinkage implements Linkage {
  /**
   * The analysis knows an array or a string only as one of a set made at build time. These stand for the script's. No
   * test of a length can single one of them out, so the code that results works on any.
   */
  /** None covers its buffer, as a script may pass a `subarray`. */
  private readonly standInBytes = [0, 0, MOST_ELEMENTS, MOST_ELEMENTS].map((length) =>
    new Uint8Array(length + 1).subarray(0, length),
  );
  private readonly standInStrings = ['\x01', '\x02'].flatMap((unit) => [unit, unit.repeat(MOST_ELEMENTS)]);
  /** Static code compares strings by address, so a script's string is swapped for its equal among these. */
  private knownStrings: string[] = [];

  constructor(
    /** By their number in a site, the app first. */
    private readonly scripts: readonly string[],
    private readonly bindings: readonly Binding[],
    private readonly glue: Glue,
  ) {}

  fileName(path: string): string {
    const script = [...this.glue.modules].find(([, generated]) => generated === path)?.[0];
    return nameInImage(script ?? (path === this.glue.app ? this.scripts[0] : path), this.scripts[0]);
  }

  addRoots(solver: Solver, { modules }: Snapshot): Instance[] {
    const { heap, templates } = solver;
    const start = { path: this.scripts[0], line: 1, column: 1 };
    const root = (module: string | undefined, name: string, at: Place, values: Value[]): Instance => {
      const callable = modules.get(module as string)?.[name] as object;
      return solver.addRoot(templates.of(heap.ref(callable, name), name, at), values);
    };
    for (;;) {
      const roots = [
        root(this.glue.app, 'start', start, []),
        root(this.glue.app, 'stop', start, []),
        root(this.glue.app, 'write', start, [BYTE]),
        // Never called: it shows the analysis that a script's array may hold any byte.
        root(this.glue.app, 'scribble', start, [this.valueOf({ kind: 'bytes', range: BYTE }, heap), BYTE]),
        ...this.bindings.map(({ at, operands }, index) => {
          const values = operands.map((operand) => this.valueOf(operand, heap));
          return root(this.glue.modules.get(at.path), `binding${index}`, at, values);
        }),
      ];
      if (!this.takesStrings) return roots;
      // A string that the analysis meets may be one that the script passes, which can lead it to further strings.
      solver.solve();
      const strings = asciiStringsIn(heap).filter((text) => !this.standInStrings.includes(text));
      if (strings.length === this.knownStrings.length) return roots;
      this.knownStrings = strings;
    }
  }

  entryPoints(unit: Unit, { exported: routines, reportTrap }: Roots): string[] {
    const [start, stop, write] = routines.map((routine) => unit.nameOf(routine));
    this.refuseKeeping(routines, unit.heap);
    const cases = routines.slice(routines.length - this.bindings.length).map((routine, index) => {
      const operands = this.bindings[index].operands.map((operand, n) => this.take(operand, n, unit, routine.at));
      return `  case ${index}: { ${give(`${unit.nameOf(routine)}(${operands.join(', ')})`, routine, unit)} return; }`;
    });
    const table = (name: string, texts: readonly string[]): string =>
      `static const char *const ${name}[] = {${[...texts.map(stringLiteral), 0].join(', ')}};`;
    const files = this.scripts.map((path) => this.fileName(path));
    return [
      readFileSync(join(RUNTIME, 'crossing.h'), 'utf8'),
      `void tsfw_static_start(void) { ${start}(); }`,
      `void tsfw_static_stop(void) { ${stop}(); }`,
      `void tsfw_static_write(int byte) { ${write}(byte); }`,
      ...(this.takesStrings ? [table('tsfw_known_strings', this.knownStrings), KNOWN_STRING] : []),
      'void tsfw_static_call(int binding) {\n  switch (binding) {',
      ...cases,
      `  }\n  tsfw_trap(${unit.site('INDEX', { path: this.scripts[0], line: 1, column: 1 })});\n}`,
      table('tsfw_script_files', files),
      'void tsfw_static_trap(unsigned site, const char *cause) {',
      `  ${TRAP_RECORD}.file = tsfw_script_files[site >> 20];`,
      `  ${TRAP_RECORD}.line = site & 0xfffff;`,
      `  ${TRAP_RECORD}.cause = cause;`,
      `  ${unit.nameOf(reportTrap)}(${TRAP_RECORD}.file, ${TRAP_RECORD}.line, cause);`,
      '  tsfw_halt(1);\n}',
    ];
  }

  private get takesStrings(): boolean {
    return this.bindings.some(({ operands }) => operands.some(({ kind }) => kind === 'string'));
  }

  private valueOf({ kind, range }: Pick<Operand, 'kind' | 'range'>, heap: Heap): Value {
    if (kind === 'number' || kind === 'bigint') return integers(kind, range);
    if (kind === 'boolean') return EITHER;
    const all = kind === 'bytes' ? this.standInBytes : ['', ...this.standInStrings, ...this.knownStrings];
    return joinAll(all.map((js) => heap.ref(js, '').value));
  }

  private take(operand: Operand, index: number, unit: Unit, at: Place): string {
    const { kind, range } = operand;
    if (kind === 'number') return `tsfw_take_number(${index}, ${range.lo}LL, ${range.hi}LL)`;
    if (kind === 'bigint') return `tsfw_take_bigint(${index}, ${range.lo < 0n})`;
    if (kind === 'boolean') return `tsfw_take_boolean(${index})`;
    if (kind === 'string') return `tsfw_known_string(tsfw_take_string(${index}))`;
    return `(${unit.types.of(this.valueOf(operand, unit.heap), at)}){tsfw_take_bytes(${index}), tsfw_take_length(${index})}`;
  }

  /** The collector does not see static memory, so it would free what static code had kept. */
  private refuseKeeping(routines: readonly Routine[], heap: Heap): void {
    const standIns = new Set<unknown>([...this.standInBytes, ...this.standInStrings]);
    for (const { body } of reachable(routines, calleesOf)) {
      visitBody(body, (expr) => {
        const { operands, at } = expr;
        // What fills a short-lived value is gone when the call ends.
        const stored = (expr.is === 'set' || expr.is === 'store') && !expr.isInitial ? operands.at(-1) : undefined;
        if (stored && heap.members(stored.value).some((ref) => standIns.has((ref.base ?? ref).js))) {
          refuse(
            at,
            "This keeps a script's string or array, which lives only for the call.",
            'Copy its bytes into a static array.',
          );
        }
      });
    }
  }
}

const KNOWN_STRING = `static const char *tsfw_known_string(const char *text) {
  for (const char *const *known = tsfw_known_strings; *known; known++) {
    if (__builtin_strcmp(*known, text) == 0) return *known;
  }
  return text;
}`;

function asciiStringsIn(heap: Heap): string[] {
  const strings: string[] = [];
  for (let id = 0; heap.byId(id); id++) {
    const { js } = heap.byId(id);
    if (typeof js === 'string' && !js.includes('\0') && Buffer.byteLength(js) === js.length) strings.push(js);
  }
  return strings;
}

/** C that makes the call and hands its result to the script. */
function give(call: string, { result, at }: Routine, { types, data, heap }: Unit): string {
  const giveNull = result.nulls & NULL_BIT ? 'tsfw_give_null();' : '';
  if (result.kind === 'none') return `${call}; ${giveNull}`;
  const value = isConstant(result) ? `(${call}, ${data.constant(result, result, at).text})` : call;
  const assigned = `${declaration(types.of(result, at), 'it')} = ${value};`;
  const isSpan = types.isSpan(result);
  const given = (): string => {
    if (result.kind === 'boolean') return 'tsfw_give_boolean(it);';
    if (result.kind === 'number') return 'tsfw_give_number(it);';
    if (result.kind === 'string') return 'tsfw_give_string(it);';
    if (result.kind === 'array')
      return `tsfw_give_bytes(${isSpan ? 'it.data, it.length' : `it, ${heap.lengths(result).lo}`});`;
    if (result.kind === 'bigint' && intTypeOf(result, at).bits <= 64)
      return `tsfw_give_bigint(it, ${result.hi <= I64.hi});`;
    return refuse(
      at,
      'This result can need more than 64 bits, so it cannot cross.',
      'Declare it as `i64` or `u64`, without null.',
    );
  };
  if (result.nulls === 0) return `${assigned} ${given()}`;
  const absent = data.constant({ ...present(result), kind: 'none', nulls: result.nulls }, result, at).text;
  const isAbsent = isInteger(result) ? `it == ${absent}` : isSpan ? '!it.data' : '!it';
  return `${assigned} if (${isAbsent}) { ${giveNull} } else ${given()}`;
}
