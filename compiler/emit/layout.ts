// Decides what is stored, and beside what. Objects that can meet in one variable form a family and share a struct,
// whose members are only the fields that some access still needs. Plain arrays that can meet share an element type.
//
// Invariant: a field that can change is stored in one place, whichever access reaches it.

import type { Cell } from '../analyse/memory.ts';
import type { Solver } from '../analyse/solver.ts';
import type { Heap, Ref } from '../heap.ts';
import type { Expr, ExprOf, Routine, Variable } from '../ir/nodes.ts';
import { join, joinAll, NEVER, setKey, type Value } from '../ir/value.ts';
import { visitBody } from '../ir/walk.ts';
import { Partition } from '../partition.ts';
import type { Place } from '../refusal.ts';
import { remember } from '../remember.ts';

export interface Member {
  readonly field: string;
  readonly at: Place;
  /** All that it holds, in any object of the family. */
  value: Value;
  /** The objects that have it. */
  readonly holders: Set<Ref>;
  /** For elements: the arrays hold the objects themselves, and not pointers to them. */
  isEmbedded?: boolean;
  /** Every access names its object, so it is a variable of its own for each, which small-data addressing can reach. */
  isApart: boolean;
}

/** The name under which a plain array's elements are its one member. */
const ELEMENTS = '[]';

interface Site {
  readonly owners: Value;
  readonly field: string;
  readonly value: Value;
  readonly at: Place;
  isThroughPointer: boolean;
}

export class Layout {
  /** All that each variable holds. */
  readonly variables = new Map<Variable, Value>();
  /** The objects that lie in an array, and where. */
  readonly homes = new Map<Ref, { readonly array: Ref; readonly index: number }>();
  private readonly heap: Heap;
  /** All that the reads of each variable allow for. */
  private readonly reads = new Map<Variable, Value>();
  private readonly relatives = new Partition<Ref>();
  /** The keys of members that must be one, because they have a changing field in common. */
  private sameMembers = new Partition<string>();
  private readonly united = new Set<string>();
  private readonly sites = new Map<string, Site>();
  private readonly promises: Ref[] = [];
  private families = new Map<Ref, Map<string, Member>>();

  constructor(
    private readonly solver: Solver,
    routines: Iterable<Routine>,
    /** For C that people will read or debug. Otherwise only a module's variables are apart. */
    private readonly keepsStructs: boolean,
  ) {
    this.heap = solver.heap;
    for (const { parameters, result, body, promise } of routines) {
      if (promise) this.promises.push(this.heap.members(promise)[0]);
      for (const [variable, value] of parameters) this.variables.set(variable, value);
      this.unite(result);
      visitBody(body, (expr) => this.note(expr));
    }
    // A read may allow for a store that the analysis later found unreachable, and null must take the form that it expects.
    for (const [variable, read] of this.reads) {
      const stored = this.variables.get(variable);
      if (stored?.kind === 'none') this.variables.set(variable, join(stored, read));
    }
    for (const value of this.variables.values()) this.unite(value);
    // What one member holds is a family too, and uniting that may merge further members.
    for (let known = -1; known !== this.united.size; ) {
      known = this.united.size;
      this.group();
    }
    for (const members of this.families.values()) this.embed(members.get(ELEMENTS));
  }

  familyOf(ref: Ref): Ref {
    return this.relatives.find(ref);
  }

  /** Such a family's struct begins with what the scheduler keeps of a task. */
  hasPromise(family: Ref): boolean {
    return this.promises.some((promise) => this.familyOf(promise) === family);
  }

  membersOf(ref: Ref): Member[] {
    return [...(this.families.get(this.familyOf(ref))?.values() ?? [])].filter(({ isApart }) => !isApart);
  }

  memberAt(access: ExprOf<'get' | 'set'>): Member {
    const site = this.siteOf(access, access.name);
    return this.families.get(this.familyOf(this.heap.members(site.owners)[0]))?.get(this.keyOf(site)) as Member;
  }

  /** Undefined for a plain array whose elements nothing reads or writes. */
  elementsOf(array: Ref): Member | undefined {
    return this.membersOf(array)[0];
  }

  private note(expr: Expr): void {
    this.unite(expr.value);
    const [first, second] = expr.operands;
    if (expr.is === 'assign')
      this.variables.set(expr.variable, join(this.variables.get(expr.variable) ?? NEVER, first.value));
    else if (expr.is === 'local')
      this.reads.set(expr.variable, join(this.reads.get(expr.variable) ?? NEVER, expr.value));
    else if (expr.is === 'compare') this.unite(join(first.value, second.value));
    else if (expr.is === 'get' || expr.is === 'set')
      this.siteOf(expr, expr.name).isThroughPointer ||= first.is !== 'const';
    else if ((expr.is === 'load' || expr.is === 'store') && Array.isArray(this.heap.members(first.value)[0].js)) {
      this.siteOf(expr, ELEMENTS);
    }
  }

  private siteOf({ operands, at }: Expr, field: string): Site {
    const { memory } = this.solver;
    const owners = operands[0].value;
    return remember(this.sites, `${setKey(owners)} ${field}`, () => {
      const cellOf = (ref: Ref): Cell => (field === ELEMENTS ? memory.elements(ref, at) : memory.slot(ref, field, at));
      const value = joinAll(this.heap.members(owners).map((ref) => cellOf(ref).value));
      return { owners, field, value, at, isThroughPointer: field === ELEMENTS };
    });
  }

  /** Unrelated classes in one family may use one name for different things. */
  private keyOf({ owners, field, value }: Site): string {
    const family = this.familyOf(this.heap.members(owners)[0]).id;
    return field === ELEMENTS ? field : this.sameMembers.find(`${family} ${field} ${this.heap.categoryOf(value)}`);
  }

  private unite(value: Value): void {
    if ((value.kind !== 'object' && value.kind !== 'array') || this.united.has(setKey(value))) return;
    this.united.add(setKey(value));
    this.relatives.unite(this.heap.members(value));
  }

  /** An array that always holds the same distinct objects becomes an array of structs. */
  private embed(elements: Member | undefined): void {
    if (elements?.value.kind !== 'object' || elements.value.nulls !== 0) return;
    const arrays = [...elements.holders];
    if (arrays.some((array) => this.solver.memory.elements(array, elements.at).isWritten)) return;
    const homes = arrays.flatMap((array) =>
      (array.js as object[]).map((js, index) => [this.heap.ref(js, ''), { array, index }] as const),
    );
    if (new Map(homes).size < homes.length || homes.some(([object]) => this.homes.has(object))) return;
    for (const [object, home] of homes) this.homes.set(object, home);
    elements.isEmbedded = true;
  }

  private group(): void {
    this.families = new Map();
    this.sameMembers = new Partition();
    const keys = new Map<Cell, string>();
    for (const site of this.sites.values()) {
      if (site.field === ELEMENTS) continue;
      const key = this.keyOf(site);
      for (const owner of this.heap.members(site.owners)) {
        const cell = this.solver.memory.slot(owner, site.field, site.at);
        if (!keys.has(cell)) keys.set(cell, key);
        else if (cell.isWritten) this.sameMembers.unite([keys.get(cell) as string, key]);
      }
    }
    for (const site of this.sites.values()) {
      const owners = this.heap.members(site.owners);
      const family = this.familyOf(owners[0]);
      const members = this.families.get(family) ?? new Map<string, Member>();
      const member = members.get(this.keyOf(site)) ?? {
        field: site.field,
        at: site.at,
        value: NEVER,
        holders: new Set<Ref>(),
        isApart: true,
      };
      member.value = join(member.value, site.value);
      member.isApart &&= this.heap.isModule(family) || !(site.isThroughPointer || this.keepsStructs);
      for (const owner of owners) member.holders.add(owner);
      this.families.set(family, members.set(this.keyOf(site), member));
    }
    for (const members of this.families.values()) for (const { value } of members.values()) this.unite(value);
  }
}
