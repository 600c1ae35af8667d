// A library's public functions, which convert between C's types and those that the analysis chose.

import type { Instance, Solver } from '../analyse/solver.ts';
import { declaration } from '../emit/types.ts';
import type { Unit } from '../emit/unit.ts';
import type { Routine } from '../ir/nodes.ts';
import { isConstant, isNever } from '../ir/value.ts';
import { type Copy, type Entry, MAX_ELEMENTS, type Root } from './entries.ts';

export class Wrappers {
  constructor(
    private readonly solver: Solver,
    private readonly unit: Unit,
    private readonly routines: ReadonlyMap<Instance, Routine>,
  ) {}

  signature({ member, call, copies }: Entry): string {
    const { name, result, at } = member;
    const inputs = [...call.inputs];
    const parameters = member.parameters.flatMap(({ name, shape }) => {
      if (shape.is === 'struct') return `${isOutput(copies.get(name) as Copy) ? '' : 'const '}${shape.c} *${name}`;
      const { array } = inputs.shift() as Root['inputs'][number];
      if (!array) return `${shape.c} ${name}`;
      const isWritten = this.solver.memory.elements(array, at).isWritten;
      return [`${isWritten ? '' : 'const '}${shape.c} *${name}`, `size_t ${name}_count`];
    });
    if (result?.is === 'array') parameters.push('size_t *result_count');
    if (result?.is === 'struct') parameters.push(`${result.c} *result`);
    const type = !result ? 'void' : { scalar: result.c, array: `${result.c} *`, struct: 'bool' }[result.is];
    return declaration(type, `${name}(${parameters.join(', ') || 'void'})`);
  }

  definition(entry: Entry): string[] {
    const { member, call, copies, result } = entry;
    const plain = member.parameters
      .filter(({ shape }) => shape.is !== 'struct')
      .map(({ name }) => [name, `${name}_count`]);
    const lines = [...copies].map(([name, { fill, fields }]) => {
      const given = fields.map(({ c, length }) => [`${name}->${c}`, `${length || `${name}->${c}_count`}`]);
      return `${this.invoke(fill as Root, given)};`;
    });
    const routine = this.routineOf(call);
    if (!member.result || isNever(routine.result)) {
      const unused = { array: ['(void)result_count;'], struct: ['(void)result;'], scalar: [] }[
        member.result?.is ?? 'scalar'
      ];
      lines.push(...unused, `${this.invoke(call, plain)};`, ...this.copiesOut(copies));
    } else {
      const type = this.unit.types.of(routine.result, member.at);
      lines.push(`${declaration(type, 'tsfw_result')} = ${this.valueOf(call, plain)};`, ...this.copiesOut(copies));
      if (result) lines.push('if (!tsfw_result) return false;', ...this.copiesOut(new Map([['result', result]])));
      lines.push(
        ...(member.result.is === 'array' ? this.returnArray(routine, member.result.c) : ['return tsfw_result;']),
      );
    }
    return [`${this.signature(entry)} {`, ...lines.map((line) => `  ${line}`), '}', ''];
  }

  private returnArray({ result }: Routine, element: string): string[] {
    const isSpan = this.unit.types.isSpan(result);
    const length = result.kind === 'array' ? this.solver.heap.lengths(result).lo : 0;
    return [
      `if (result_count) *result_count = ${isSpan ? 'tsfw_result.length' : `tsfw_result ? ${length} : 0`};`,
      `return ${result.kind === 'array' ? `(${element} *)tsfw_result${isSpan ? '.data' : ''}` : 'NULL'};`,
    ];
  }

  private copiesOut(copies: Entry['copies']): string[] {
    return [...copies].flatMap(([name, { reads }]) =>
      [...reads].map(([{ c }, root]) => `${name}->${c} = ${this.valueOf(root, [])};`),
    );
  }

  /** A routine whose result is a constant returns nothing. */
  private valueOf(root: Root, given: readonly string[][]): string {
    const { result, at } = this.routineOf(root);
    const call = this.invoke(root, given);
    if (!isConstant(result) && result.kind !== 'none') return call;
    return `(${call}, ${this.unit.data.constant(result, result, at).text})`;
  }

  /** Each of `given` is a value and, for an array, its length. */
  private invoke(root: Root, given: readonly string[][]): string {
    const routine = this.routineOf(root);
    const operands = root.inputs.map(({ value, array }, index) => {
      const [first, count] = given[index];
      if (!array) return first;
      const length = /^\d+$/.test(count) ? count : `${count} < ${MAX_ELEMENTS} ? (i32)${count} : ${MAX_ELEMENTS}`;
      const { types } = this.unit;
      return `(${types.of(value, routine.at)}){(${types.element(value, routine.at)} *)${first}, ${length}}`;
    });
    return `${this.unit.nameOf(routine)}(${operands.join(', ')})`;
  }

  private routineOf({ instance }: Root): Routine {
    return this.routines.get(instance) as Routine;
  }
}

function isOutput({ fields, reads }: Copy): boolean {
  return reads.size > 0 || fields.some(({ length }) => length);
}
