// The C type of each value, and the definitions of the structs among them.

import { elementTypeOf, type Heap, type Ref } from '../heap.ts';
import { EXACT_NUMBERS, overlap } from '../ir/range.ts';
import { isConstant, isInteger, keepsSign, type Value } from '../ir/value.ts';
import { type Place, refuse } from '../refusal.ts';
import { remember } from '../remember.ts';
import { holding, INT_TYPES, type IntType, intType } from './code.ts';
import type { Layout, Member } from './layout.ts';
import { Names, NameTable } from './names.ts';

/** A nullable integer is signed, and its type's least value stands for null. For a float, it is all ones. */
export function intTypeOf(value: Value, at: Place): IntType {
  if (value.kind === 'float') return intType(64, false);
  if (keepsSign(value)) {
    const { lo, hi } = overlap(value, EXACT_NUMBERS);
    return intTypeOf({ ...value, lo: 2n * lo - 1n, hi: 2n * hi, zeros: 0n }, at);
  }
  const type =
    value.nulls === 0 ? holding(value) : INT_TYPES.find(({ lo, hi }) => lo < 0n && lo < value.lo && hi >= value.hi);
  return (
    type ??
    refuse(at, 'This can need more than 128 bits.', 'Wrap a part of it with `BigInt.asIntN` or `BigInt.asUintN`.')
  );
}

/** `int x`, or `struct S *x`. */
export function declaration(type: string, name: string): string {
  return type.endsWith('*') ? type + name : `${type} ${name}`;
}

/** With more objects than this, a family's members take the narrowest types, which cost an instruction now and then. */
const MOST_OBJECTS_UNPACKED = 4;
const DEEPEST_ARRAY = 32;

const SIZES: Readonly<Record<string, number>> = {
  bool: 1,
  u8: 1,
  u16: 2,
  Callable: 2,
  i64: 8,
  u64: 8,
  f64: 8,
  i128: 16,
  u128: 16,
};

export function sizeOf(type: string): number {
  return SIZES[type] ?? (/^struct span_\w+$/.test(type) ? 8 : 4);
}

/** A struct in an array is indexed by a shift if its size is a power of two, which is worth the bytes of a pointer. */
function paddingFor(types: readonly string[]): number {
  const size = types.reduce((sum, type) => sum + sizeOf(type), 0);
  const padding = size === 0 ? 0 : 2 ** Math.ceil(Math.log2(size)) - size;
  return padding <= 4 ? padding : 0;
}

export class Types {
  private readonly tags = new NameTable<Ref | string>(new Names());
  private readonly memberNames = new Map<Ref, NameTable<Member>>();
  private depth = 0;

  constructor(
    private readonly heap: Heap,
    private readonly layout: Layout,
    /** Each store to what is mixed would only repeat that refusal. */
    private readonly hasRefusedMix: boolean,
  ) {}

  of(value: Value, at: Place): string {
    if (isInteger(value)) return value.kind === 'boolean' && value.nulls === 0 ? 'bool' : intTypeOf(value, at).name;
    switch (value.kind) {
      case 'float':
        return 'f64';
      case 'string':
        return 'const char *';
      case 'function':
        return 'Callable';
      case 'object':
        return `${this.struct(this.heap.members(value)[0])} *`;
      case 'array': {
        const element = this.element(value, at);
        return this.isSpan(value) ? `struct ${this.tags.of(element, `span_${element}`)}` : declaration(element, '*');
      }
      case 'none':
        return 'u8';
      default:
        if (this.hasRefusedMix) return 'void *';
        return refuse(
          at,
          'This holds values of different types, which have no one representation.',
          'Give it one type, or that type and null.',
        );
    }
  }

  result(value: Value, at: Place): string {
    return value.kind === 'none' || isConstant(value) ? 'void' : this.of(value, at);
  }

  /** An array is a bare pointer where its length is known, and a pointer with a length where it is not. */
  isSpan(value: Value): boolean {
    if (value.kind !== 'array') return false;
    const { lo, hi } = this.heap.lengths(value);
    return lo !== hi;
  }

  element(arrays: Value, at: Place): string {
    const members = this.heap.members(arrays);
    const kinds = new Set(members.map(({ js }) => elementTypeOf(js)?.name));
    if (kinds.size > 1) refuse(at, 'This can be arrays of different kinds.', 'Use one kind of array here.');
    const elements = this.layout.elementsOf(members[0]);
    if (elements?.isEmbedded) return this.struct(this.heap.members(elements.value)[0]);
    if (this.depth >= DEEPEST_ARRAY) refuse(at, 'This array holds arrays of its own type.', 'Wrap each in an object.');
    this.depth++;
    try {
      return [...kinds][0] ?? (elements ? this.narrowest(elements.value, elements.at) : 'u8');
    } finally {
      this.depth--;
    }
  }

  struct(object: Ref): string {
    const family = this.layout.familyOf(object);
    const className = typeof family.js === 'object' ? family.js.constructor?.name : undefined;
    return `struct ${this.tags.of(family, className && className !== 'Object' ? className : family.name)}`;
  }

  memberName(member: Member): string {
    const family = this.layout.familyOf([...member.holders][0]);
    return remember(this.memberNames, family, () => new NameTable<Member>(new Names())).of(member, member.field);
  }

  member({ value, at, holders }: Member): string {
    return holders.size > MOST_OBJECTS_UNPACKED ? this.narrowest(value, at) : this.of(value, at);
  }

  /** Call it last: it defines the structs that have been named, and those that they name. */
  definitions(): string[] {
    const spans: string[] = [];
    const structs: string[] = [];
    for (const [key, tag] of this.tags.names) {
      if (typeof key === 'string') {
        spans.push(`struct ${tag} { ${declaration(key, '*data')}; i32 length; };`);
        continue;
      }
      const members = this.layout
        .membersOf(key)
        .map((member) => ({ type: this.member(member), name: this.memberName(member) }));
      // Widest first leaves no padding. An empty struct's objects must still have addresses of their own.
      const lines = members
        .sort((a, b) => sizeOf(b.type) - sizeOf(a.type))
        .map(({ type, name }) => declaration(type, name));
      if (this.layout.hasPromise(key)) lines.unshift('struct tsfw_task tsfw_task');
      const padding = this.layout.homes.has(key) ? paddingFor(members.map(({ type }) => type)) : 0;
      if (padding > 0) lines.push(`u8 tsfw_padding[${padding}]`);
      structs.push(
        `struct ${tag} {\n${(lines.length > 0 ? lines : ['u8 unused']).map((line) => `  ${line};\n`).join('')}};`,
      );
    }
    return [...spans, ...structs];
  }

  private narrowest(value: Value, at: Place): string {
    const isSmall =
      value.kind === 'number' && value.nulls === 0 && !keepsSign(value) && value.lo >= 0n && value.hi <= 0xffffn;
    return isSmall ? (value.hi <= 0xffn ? 'u8' : 'u16') : this.of(value, at);
  }
}
