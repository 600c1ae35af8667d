// What each field and array may hold, at any time in the run.
//
// Invariant: a cell holds its first value and all that any reachable code stores in it, in whatever order. So what is
// known of it stays true whenever an interrupt comes.

import { dmaAlignmentOf, elementTypeOf, type Heap, lengthOf, type Ref, type Site, type TypedArray } from '../heap.ts';
import type { ExprOf } from '../ir/nodes.ts';
import { contains, overlap, type Range } from '../ir/range.ts';
import { FLOAT, includes, isNever, join, NEVER, setKey, type Value, withRange } from '../ir/value.ts';
import { reachable } from '../ir/walk.ts';
import type { Templates } from '../lower/templates.ts';
import { requireAccepted } from '../objects.ts';
import { type Place, Refusal, type Refusals } from '../refusal.ts';
import { remember } from '../remember.ts';
import { Members } from './members.ts';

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

export class Memory {
  /** The integer keys that objects gain at run time. A computed number is compared only with those of build time. */
  readonly gainedKeys: { readonly ref: Ref; readonly key: bigint; readonly at: Place }[] = [];
  readonly lookUps: { readonly owner: Value; readonly keys: Range }[] = [];
  private readonly heap: Heap;
  private readonly slots = new Map<Ref, Map<string, Cell>>();
  private readonly accessors = new Map<string, boolean>();
  /** A typed array's cell is its buffer's, and has no initial value. */
  private readonly arrays = new Map<object, Cell>();
  /** Each typed array, and where it is first used. */
  private readonly views = new Map<Ref, Place>();
  private readonly contents = new Map<Ref, Value>();
  private readonly members: Members;

  constructor(templates: Templates) {
    this.heap = templates.heap;
    this.members = new Members(templates);
  }

  hasAccessor(objects: Value, { is, name, at }: Pick<ExprOf<'get' | 'set'>, 'is' | 'name' | 'at'>): boolean {
    return remember(this.accessors, `${setKey(objects)} ${is} ${name}`, () =>
      this.heap.members(objects).some((ref) => this.members.isAccessor(ref, name, is, at)),
    );
  }

  slot(ref: Ref, name: string, at: Place): Cell {
    const slots = remember(this.slots, ref, () => new Map<string, Cell>());
    return remember(slots, name, () => new Cell(this.members.initialOf(ref, name, at)));
  }

  elements(ref: Ref, at: Place): Cell {
    const key = ArrayBuffer.isView(ref.js) ? ref.js.buffer : (ref.js as object);
    if (!this.arrays.has(key) || (key !== ref.js && !this.views.has(ref))) requireAccepted(ref, at);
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
    if (type?.kind === 'float') return FLOAT;
    if (type && dmaAlignmentOf(ref)) return withRange(type, type);
    const isFew = inside.hi - inside.lo < MOST_ELEMENTS_APART;
    const value = join(
      isFew && !ref.base ? this.initialElements(ref, inside, at) : this.contentsOf(ref.base ?? ref, at),
      written,
    );
    return type ? withRange(type, overlap(value, type)) : value;
  }

  private contentsOf(ref: Ref, at: Place): Value {
    return remember(this.contents, ref, () => this.initialElements(ref, { lo: 0n, hi: lengthOf(ref) - 1n }, at));
  }

  /** The short-lived values that can be reached from this one. */
  sitesIn(value: Value): Set<Site> {
    const shortLivedIn = (held: Value): Ref[] => this.heap.members(held).filter(({ site }) => site);
    const heldBy = (ref: Ref): Ref[] =>
      [...(this.slots.get(ref)?.values() ?? []), this.arrays.get(ref.js as object)].flatMap((cell) =>
        cell ? shortLivedIn(cell.value) : [],
      );
    return new Set([...reachable(shortLivedIn(value), heldBy)].map(({ site }) => site as Site));
  }

  /** Refuses what shows only once all writes are known. */
  verify(refusals: Refusals): void {
    const types = new Map<Cell, string | undefined>();
    for (const [ref, at] of this.views) {
      const cell = this.elements(ref, at);
      const type = elementTypeOf(ref.js)?.name;
      if ((cell.isWritten || dmaAlignmentOf(ref)) && (types.get(cell) ?? type) !== type) {
        const cause = `\`${ref.name}\` shares its buffer with an array of another type, so their contents depend on byte order.`;
        refusals.add(new Refusal(at, cause, 'Keep one `Uint8Array`, and use `getU32LE` and its kin.'));
      }
      types.set(cell, type);
    }
    for (const { ref, key, at } of this.gainedKeys) {
      if (!this.lookUps.some(({ owner, keys }) => includes(owner, ref.value) && contains(keys, key))) continue;
      const cause = `\`${ref.name}\` is indexed by number, so it cannot gain the key ${key}.`;
      refusals.add(new Refusal(at, cause, 'Give it a first value at build time.'));
    }
    const written = [...this.slots].flatMap(([owner, slots]) =>
      [...slots].flatMap(([field, { isWritten }]) => (isWritten ? [{ owner, field }] : [])),
    );
    for (const { name, at, dependsOn } of this.members.copies) {
      const source = written.find(({ owner, field }) => dependsOn(owner, field));
      if (!source) continue;
      const [cause, hint] = this.heap.isModule(source.owner)
        ? ['is read through a namespace that is held as a value, and it changes', 'Import it by name.']
        : [`is inherited from \`${source.owner.name}\`, where it changes`, `Read \`${source.owner.name}.${name}\`.`];
      refusals.add(new Refusal(at, `\`${name}\` ${cause}.`, hint));
    }
  }

  private initialElements({ js, name, site }: Ref, { lo, hi }: Range, at: Place): Value {
    // A literal's elements are all stored when it is made.
    if (site && Array.isArray(js)) return NEVER;
    const elements = js as TypedArray;
    let value = NEVER;
    for (let i = Number(lo), last = Number(hi); i <= last; i++) {
      if (isNever(value) || !Object.is(elements[i], elements[i - 1]))
        value = join(value, this.heap.valueOf(elements[i], `${name}[${i}]`, at));
    }
    return value;
  }
}
