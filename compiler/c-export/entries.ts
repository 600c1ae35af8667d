// Makes a library's functions roots of the analysis, whose arguments may be anything that their types allow.

import type { Instance, Solver } from '../analyse/solver.ts';
import type { Ref } from '../heap.ts';
import { constant, get, local, node, nothing, perform, share } from '../ir/build.ts';
import type { Expr, Stmt } from '../ir/nodes.ts';
import { I32 } from '../ir/range.ts';
import { integers, join, type Value } from '../ir/value.ts';
import type { Place } from '../refusal.ts';
import type { Member } from './members.ts';
import type { ArrayShape, ScalarShape, StructField, StructShape } from './shapes.ts';

/** The most elements of a caller's array that a driver sees. */
export const MAX_ELEMENTS = 1 << 20;

export interface Root {
  readonly instance: Instance;
  /** What it takes, with the stand-in for each array. */
  readonly inputs: readonly { readonly shape: ScalarShape | ArrayShape; readonly value: Value; readonly array?: Ref }[];
}

/** A struct is copied to an object of the library's own, and back. */
export interface Copy {
  readonly fields: readonly StructField[];
  /** Takes a value for each field. */
  readonly fill?: Root;
  readonly reads: ReadonlyMap<StructField, Root>;
}

export interface Entry {
  readonly member: Member;
  /** Takes all parameters but structs. If the member returns a struct, this returns whether there is one. */
  readonly call: Root;
  /** By the parameter's name. */
  readonly copies: ReadonlyMap<string, Copy>;
  readonly result?: Copy;
}

export function addEntry(solver: Solver, member: Member): Entry {
  return new EntryBuilder(solver, member).build();
}

export function rootsOf({ call, copies, result }: Entry): Instance[] {
  const all = [...copies.values(), ...(result ? [result] : [])];
  const roots = all.flatMap(({ fill, reads }) => [...(fill ? [fill] : []), ...reads.values()]);
  return [call, ...roots].map(({ instance }) => instance);
}

class EntryBuilder {
  private readonly at: Place;

  constructor(
    private readonly solver: Solver,
    private readonly member: Member,
  ) {
    this.at = member.at;
  }

  build(): Entry {
    const { parameters, result, name } = this.member;
    const holders = new Map(
      parameters.flatMap(({ name, shape }) => (shape.is === 'struct' ? [[name, holderFor(shape)] as const] : [])),
    );
    const kept = { value: null };
    const plain = parameters.flatMap(({ name, shape }) => (shape.is === 'struct' ? [] : { name, shape }));
    const call = this.root(name, plain, (given) => {
      const operands = parameters.map(({ name }) => {
        const holder = holders.get(name);
        return holder ? this.object(holder, `${this.member.name}_${name}`) : (given.shift() as Expr);
      });
      const done = this.act(operands);
      if (!result) return [done, nothing(this.at)];
      if (result.is === 'scalar') return [done];
      const keep = node({ is: 'set', name: 'value' }, [this.object(kept, `${name}_result`), done], this.at);
      return [keep, result.is === 'array' ? this.kept(kept) : node({ is: 'truthy' }, [this.kept(kept)], this.at)];
    });
    if (result?.is === 'array') this.lend(kept, result);

    const copies = new Map<string, Copy>();
    for (const { name, shape } of parameters) {
      if (shape.is === 'struct') copies.set(name, this.copy(name, shape, holders.get(name) as object));
    }
    if (result?.is !== 'struct') return { member: this.member, call, copies };
    const reads = this.reads('result', result.fields, () => this.kept(kept));
    return { member: this.member, call, copies, result: { fields: result.fields, reads } };
  }

  private act(operands: Expr[]): Expr {
    const { at } = this;
    const { driver, path, action } = this.member;
    const name = path.at(-1) as string;
    let owner = this.object(driver, this.member.name.split('_')[0]);
    for (const step of path.slice(0, -1)) {
      owner = step === null ? node({ is: 'load' }, [owner, operands.shift() as Expr], at) : get(owner, step, this.at);
    }
    if (action !== 'call') return node({ is: action, name }, [owner, ...operands], at);
    return share(owner, (self) =>
      node({ is: 'call', name, method: name }, [get(self, name, this.at), { ...self }, ...operands], at),
    );
  }

  private copy(parameter: string, { fields }: StructShape, holder: object): Copy {
    const self = (): Expr => this.object(holder, parameter);
    const fill = this.root(`${this.member.name}_put_${parameter}`, fields, (given) => [
      ...fields.map(({ name }, index) => node({ is: 'set', name }, [self(), given[index]], this.at)),
      nothing(this.at),
    ]);
    const changeable = fields.filter(({ isReadonly }) => !isReadonly);
    return { fields, fill, reads: this.reads(parameter, changeable, self) };
  }

  private reads(owner: string, fields: readonly StructField[], self: () => Expr): Copy['reads'] {
    const read = ({ name }: StructField): Root =>
      this.root(`${this.member.name}_${owner}_${name}`, [], () => [get(self(), name, this.at)]);
    return new Map(fields.filter(({ shape }) => shape.is === 'scalar').map((field) => [field, read(field)]));
  }

  /** C may write to an array that it is given. This root says so, and is never emitted. */
  private lend(kept: object, { element }: ArrayShape): void {
    const any = (name: string, value: Value): { name: string; shape: ScalarShape } => ({
      name,
      shape: { is: 'scalar', c: '', value },
    });
    const inputs = [any('index', integers('number', I32)), any('value', element)];
    this.root('lend', inputs, (given) => [node({ is: 'store' }, [this.kept(kept), ...given], this.at)]);
  }

  /** `body` gives effects, and last the result. */
  private root(
    name: string,
    parameters: readonly { name: string; shape: ScalarShape | ArrayShape }[],
    body: (given: Expr[]) => Expr[],
  ): Root {
    const { at, solver } = this;
    const variables = parameters.map(({ name }) => ({ name, temporary: false }));
    const steps = body(variables.map((variable) => local(variable, at)));
    const statements: Stmt[] = [
      ...steps.slice(0, -1).map(perform),
      { is: 'return', expr: steps[steps.length - 1], at },
    ];
    const inputs = parameters.map(({ name, shape }) => {
      if (shape.is === 'scalar') return { shape, value: shape.value };
      const [empty, array] = [0, MAX_ELEMENTS].map((length) => solver.heap.ref(unknownArray(shape, length), name));
      return { shape, value: join(empty.value, array.value), array };
    });
    const template = { name: `do_${name}`, at, receiver: null, parameters: variables, body: statements };
    const values = inputs.map(({ value }) => value);
    return { instance: solver.addRoot({ ...template, isLibrary: false }, values), inputs };
  }

  private object(js: object, name: string): Expr {
    return constant(this.solver.heap.ref(js, name).value, this.at);
  }

  private kept(holder: object): Expr {
    return get(this.object(holder, 'result'), 'value', this.at);
  }
}

/** The analysis assumes nothing about what DMA memory holds. Two lengths make an array a pointer with a length. */
function unknownArray({ make }: ArrayShape, length: number): ArrayBufferView {
  const array = new make(length);
  Object.assign(array.buffer, { dmaAlignment: 1 });
  return array;
}

function holderFor({ prototype, fields }: StructShape): object {
  const zeros = fields.map(({ name, shape }) => {
    if (shape.is === 'array') return [name, new shape.make(0)];
    return [name, shape.value.kind === 'boolean' ? false : shape.value.kind === 'bigint' ? 0n : 0];
  });
  return Object.assign(Object.create(prototype), Object.fromEntries(zeros));
}
