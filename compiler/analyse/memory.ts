// What each field and array may hold, at any time in the run.

import { dmaAlignmentOf, elementTypeOf, type Heap, lengthOf, type Ref, type TypedArray } from '../heap.ts';
import { GETTER, INSTANCE_OF, SETTER } from '../ir/nodes.ts';
import { overlap, type Range } from '../ir/range.ts';
import { integers, isNever, join, NEVER, setKey, type Value } from '../ir/value.ts';
import type { Templates } from '../lower/templates.ts';
import { type Place, refuse, refuseDynamic } from '../refusal.ts';

/** A field, an array's elements, a parameter or a result. */
export class Cell {
  /** All that run-time code may put here. */
  written: Value = NEVER;

  constructor(readonly initial: Value = NEVER) {}

  get value(): Value {
    return join(this.initial, this.written);
  }

  get isWritten(): boolean {
    return !isNever(this.written);
  }
}

/** A few elements are looked at one by one, so that `ports[0]` is one object and not any port. */
const MOST_ELEMENTS_APART = 64n;

interface Property extends PropertyDescriptor {
  readonly owner: object;
}

function lookUp(js: object | string, name: string): Property | undefined {
  // A view's extent never changes, so its getters are as good as fields.
  if (ArrayBuffer.isView(js) && (name === 'byteLength' || name === 'byteOffset')) return { value: js[name], owner: js };
  for (let owner = Object(js); owner !== null; owner = Object.getPrototypeOf(owner)) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, name);
    if (descriptor) return { ...descriptor, owner };
  }
  return undefined;
}

export class Memory {
  private readonly heap: Heap;
  private readonly slots = new Map<Ref, Map<string, Cell>>();
  private readonly accessors = new Map<string, boolean>();
  /** A typed array's cell is its buffer's, and has no initial value. */
  private readonly arrays = new Map<object, Cell>();
  /** Each typed array, and where it is first used. */
  private readonly views = new Map<Ref, Place>();
  private readonly contents = new Map<Ref, Value>();
  private readonly inherited: { owner: Ref; name: string; at: Place }[] = [];

  constructor(private readonly templates: Templates) {
    this.heap = templates.heap;
  }

  hasAccessor(objects: Value, name: string): boolean {
    const key = `${setKey(objects)} ${name}`;
    if (!this.accessors.has(key)) {
      const properties = this.heap.members(objects).map(({ js }) => lookUp(js, name));
      this.accessors.set(
        key,
        properties.some((property) => property?.get ?? property?.set),
      );
    }
    return this.accessors.get(key) as boolean;
  }

  slot(ref: Ref, name: string, at: Place): Cell {
    const slots = this.slots.get(ref) ?? new Map<string, Cell>();
    if (!slots.has(name)) this.slots.set(ref, slots.set(name, new Cell(this.initialOf(ref, name, at))));
    return slots.get(name) as Cell;
  }

  elements(ref: Ref, at: Place): Cell {
    const key = ArrayBuffer.isView(ref.js) ? ref.js.buffer : (ref.js as object);
    if (!this.arrays.has(key)) this.arrays.set(key, new Cell(key === ref.js ? this.contentsOf(ref, at) : NEVER));
    if (key !== ref.js && !this.views.has(ref)) this.views.set(ref, at);
    return this.arrays.get(key) as Cell;
  }

  /** What reading the array somewhere within `index` may give. */
  element(ref: Ref, index: Range, at: Place): Value {
    const { written } = this.elements(ref, at);
    const type = elementTypeOf(ref.js);
    const inside = overlap(index, { lo: 0n, hi: lengthOf(ref) - 1n });
    if (inside.lo > inside.hi) return NEVER;
    if (type && dmaAlignmentOf(ref)) return integers(type.kind, type);
    const isFew = inside.hi - inside.lo < MOST_ELEMENTS_APART;
    const value = join(isFew ? this.initialElements(ref, inside, at) : this.contentsOf(ref, at), written);
    return type ? integers(type.kind, overlap(value, type)) : value;
  }

  private contentsOf(ref: Ref, at: Place): Value {
    if (!this.contents.has(ref))
      this.contents.set(ref, this.initialElements(ref, { lo: 0n, hi: lengthOf(ref) - 1n }, at));
    return this.contents.get(ref) as Value;
  }

  /** Refuses what shows only once all writes are known. */
  verify(): void {
    const types = new Map<Cell, string | undefined>();
    for (const [ref, at] of this.views) {
      const cell = this.elements(ref, at);
      const type = elementTypeOf(ref.js)?.name;
      if ((cell.isWritten || dmaAlignmentOf(ref)) && (types.get(cell) ?? type) !== type) {
        const cause = `\`${ref.name}\` shares its buffer with an array of another type, so their contents depend on byte order.`;
        refuse(at, cause, 'Keep one `Uint8Array`, and use `getU32LE` and its kin.');
      }
      types.set(cell, type);
    }
    // An inherited field is copied into each heir, which is right only if its owner never changes it.
    for (const { owner, name, at } of this.inherited) {
      if (this.slots.get(owner)?.get(name)?.isWritten) {
        refuse(
          at,
          `\`${name}\` is inherited from \`${owner.name}\`, where it changes.`,
          `Read \`${owner.name}.${name}\`.`,
        );
      }
    }
  }

  private initialElements({ js, name }: Ref, { lo, hi }: Range, at: Place): Value {
    const elements = js as TypedArray;
    let value = NEVER;
    for (let i = Number(lo), last = Number(hi); i <= last; i++) {
      if (isNever(value) || elements[i] !== elements[i - 1])
        value = join(value, this.heap.valueOf(elements[i], `${name}[${i}]`, at));
    }
    return value;
  }

  private initialOf(ref: Ref, name: string, at: Place): Value {
    const { heap, templates } = this;
    if (name.startsWith(INSTANCE_OF)) {
      const type = heap.byId(Number(name.slice(INSTANCE_OF.length))).js as new () => object;
      return heap.valueOf(ref.js instanceof type, name, at);
    }
    if (name.startsWith(GETTER) || name.startsWith(SETTER)) {
      const role = name.startsWith(GETTER) ? 'get' : 'set';
      const field = name.slice(GETTER.length);
      const property = lookUp(ref.js, field);
      const isAccessor = property?.get ?? property?.set;
      return isAccessor ? heap.valueOf(property?.[role], field, at) : templates.fieldAccessor(role, field, at).value;
    }
    if (ref.kind === 'function' || name === 'prototype' || name === '__proto__') {
      refuseDynamic(
        at,
        `Run-time code cannot use \`${name}\` of a function or a class.`,
        'Call the function directly.',
      );
    }
    if (ref.kind !== 'object') {
      const methods = templates.library(`${ref.kind}Methods`).js as Record<string, unknown>;
      if (Object.hasOwn(methods, name)) return heap.valueOf(methods[name], name, at);
    }
    const property = lookUp(ref.js, name);
    if (property && property.owner !== ref.js && typeof property.value !== 'function') {
      this.inherited.push({ owner: heap.ref(property.owner, 'its prototype'), name, at });
    }
    return heap.valueOf(property?.value, heap.isModule(ref) ? name : `${ref.name}.${name}`, at);
  }
}
