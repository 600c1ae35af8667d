// Constants, and the static data that they refer to: the build-time heap, as C.

import type { Solver } from '../analyse/solver.ts';
import { dmaAlignmentOf, elementTypeOf, lengthOf, type Ref, type TypedArray } from '../heap.ts';
import { float, isConstant, isInteger, isNever, UNDEFINED, type Value } from '../ir/value.ts';
import { type Place, refuse } from '../refusal.ts';
import { Binding, type Code, code, intType, literal, unary, wideInitialiser } from './code.ts';
import { braces, type Definition, defineArray, isZero } from './definitions.ts';
import type { Layout, Member } from './layout.ts';
import { type Names, NameTable, stringLiteral } from './names.ts';
import { numberLiteral } from './numbers.ts';
import { declaration, sizeOf, type Types } from './types.ts';

function singleBits(js: number): number {
  return new Uint32Array(Float32Array.of(js).buffer)[0];
}

export class Data {
  readonly callables: NameTable<Ref>;
  private readonly globals: NameTable<object>;
  /** The user's line that leads to the code being emitted. */
  origin: Place | null = null;
  /** Each makes one definition, and may add more to the list. */
  private readonly pending: { readonly define: () => Definition; readonly origin: Place | null }[] = [];

  constructor(
    private readonly solver: Solver,
    private readonly layout: Layout,
    private readonly types: Types,
    names: Names,
    /** How many more variables to ask into the small-data area. */
    private nearVariables: number,
  ) {
    this.globals = new NameTable(names);
    this.callables = new NameTable(names);
  }

  /** A constant, in the representation of `as`. */
  constant(value: Value, as: Value, at: Place): Code {
    const initialiser = this.initialiser(value, as, at);
    return initialiser.text.startsWith('{') ? code(`((${this.types.of(as, at)})${initialiser.text})`) : initialiser;
  }

  /** An object, as an lvalue. */
  object(ref: Ref, at: Place): string {
    const home = this.layout.homes.get(ref);
    if (home) return `${this.array(home.array, at).text}[${home.index}]`;
    return this.global(ref, ref.name, (name) => {
      const isFixed = this.isFixedObject(ref);
      return {
        declared: `${isFixed ? 'const ' : ''}${this.types.struct(ref)} ${name}`,
        initialiser: braces(this.fieldsOf(ref), isFixed),
      };
    });
  }

  /** A member that is apart. */
  variable(ref: Ref, member: Member): string {
    const slot = this.slot(ref, member);
    return this.global(slot, this.solver.heap.isModule(ref) ? member.field : `${ref.name}.${member.field}`, (name) => {
      const { initial } = slot;
      const { text } = this.initialiser(initial, member.value, member.at);
      const type = this.types.member(member);
      const isNear = slot.isWritten && sizeOf(type) <= 4 && this.nearVariables-- > 0;
      const attribute = !isNear ? '' : isZero(text) ? ' TSFW_NEAR_ZERO' : ' TSFW_NEAR';
      return { declared: declaration(type, name) + attribute, initialiser: isZero(text) ? null : text };
    });
  }

  /** An array's first element, to index. It may be `const`. */
  array(ref: Ref, at: Place): Code {
    const element = this.types.element(ref.value, at);
    if (!ArrayBuffer.isView(ref.js))
      return code(this.global(ref, ref.name, (name) => this.definePlain(ref, name, element, at)));
    const view = ref.js as TypedArray;
    // Only what can change has to be shared with the other views of its buffer.
    if (this.isFixedArray(ref, at))
      return code(this.global(ref, ref.name, (name) => this.defineTyped(ref, view, name, at)));
    const bytes = (elementTypeOf(view)?.bits ?? 8) / 8;
    const isPooled = Buffer.isBuffer(view) && view.buffer.byteLength === Buffer.poolSize;
    if (isPooled)
      refuse(at, `\`${ref.name}\` is a \`Buffer\` in Node's shared pool.`, 'Copy it with `new Uint8Array(…)`.');
    const all = (): TypedArray =>
      new (view.constructor as new (...given: unknown[]) => TypedArray)(
        view.buffer,
        0,
        Math.floor(view.buffer.byteLength / bytes),
      );
    const name = this.global(view.buffer, ref.name, (own) =>
      this.defineTyped(ref, Buffer.isBuffer(view) ? new Uint8Array(view.buffer) : all(), own, at),
    );
    return view.byteOffset === 0 ? code(name) : code(`${name} + ${view.byteOffset / bytes}`, Binding.Binary);
  }

  /** Call it after all code is emitted. Objects point at one another, so those with contents are declared first. */
  definitions(): string[] {
    const all: Definition[] = [];
    for (const { define, origin } of this.pending) {
      this.origin = origin;
      const definition = this.solver.refusals.attempt(define, origin);
      if (definition) all.push(definition);
    }
    return [
      ...all.map(({ declared }) => `static ${declared};`),
      '',
      ...all.flatMap(({ declared, initialiser }) => (initialiser ? [`static ${declared} = ${initialiser};`] : [])),
    ];
  }

  private global(key: object, wanted: string, define: (name: string) => Definition): string {
    const isNew = !this.globals.names.has(key);
    const name = this.globals.of(key, wanted);
    if (isNew) this.pending.push({ define: () => define(name), origin: this.origin });
    return name;
  }

  private initialiser(value: Value, as: Value, at: Place): Code {
    if (isInteger(as) || as.kind === 'float') {
      if (as.kind === 'boolean' && as.nulls === 0) return code(String(value.lo !== 0n));
      const number = numberLiteral(value, as, at);
      return number.type.bits === 128 ? code(wideInitialiser(number.constant as bigint)) : number;
    }
    const [ref] = as.kind === 'none' ? [] : this.solver.heap.members(value);
    if (!ref) return code(this.types.isSpan(as) ? '{0, 0}' : '0');
    if (ref.kind === 'function') return code(this.callables.of(ref, `call_${ref.name}`));
    if (ref.kind === 'string') {
      if ((ref.js as string).includes('\0'))
        refuse(at, 'A string at run time cannot hold a NUL.', 'Use a `Uint8Array`.');
      return code(stringLiteral(ref.js as string));
    }
    if (ref.kind === 'object') {
      const address = unary('&', code(this.object(ref, at)));
      const home = this.layout.homes.get(ref);
      const isFixed = home ? this.isFixedArray(home.array, at) : this.isFixedObject(ref);
      return isFixed ? unary(`(${this.types.struct(ref)} *)`, address) : address;
    }
    const first = this.array(ref, at);
    const pointer = this.isFixedArray(ref, at) ? unary(`(${this.types.of(ref.value, at)})`, first) : first;
    return this.types.isSpan(as) ? code(`{${pointer.text}, ${lengthOf(ref)}}`) : pointer;
  }

  /** An object's first values, as initialisers. No code stores what never changes, so that is one of them. */
  fieldsOf(ref: Ref): string[] {
    return this.membersIn(ref).flatMap((member) => {
      const { initial, value } = this.slot(ref, member);
      const first = isConstant(value) ? value : initial;
      if (isNever(first)) return [];
      const { text } = this.initialiser(first, member.value, member.at);
      return isZero(text) ? [] : [`.${this.types.memberName(member)} = ${text}`];
    });
  }

  private embeddedIn(array: Ref): Ref[] {
    return (array.js as object[]).map((js) => this.solver.heap.ref(js, ''));
  }

  private membersIn(ref: Ref): Member[] {
    return this.layout.membersOf(ref).filter(({ holders }) => holders.has(ref));
  }

  private slot(ref: Ref, { field, at }: Member): ReturnType<Solver['memory']['slot']> {
    return this.solver.memory.slot(ref, field, at);
  }

  private isFixedObject(ref: Ref): boolean {
    return this.membersIn(ref).every((member) => !this.slot(ref, member).isWritten);
  }

  private isFixedArray(ref: Ref, at: Place): boolean {
    if (Array.isArray(ref.js) && !this.layout.elementsOf(ref)?.holders.has(ref)) return false;
    if (this.layout.elementsOf(ref)?.isEmbedded)
      return this.embeddedIn(ref).every((object) => this.isFixedObject(object));
    return !dmaAlignmentOf(ref) && !this.solver.memory.elements(ref, at).isWritten;
  }

  private definePlain(ref: Ref, name: string, element: string, at: Place): Definition {
    const elements = this.layout.elementsOf(ref);
    const textOf = (js: unknown, i: number): string => {
      const value = this.solver.heap.valueOf(js, `${ref.name}[${i}]`, at);
      if (!elements?.isEmbedded) return this.initialiser(value, elements?.value ?? UNDEFINED, at).text;
      return `{${this.fieldsOf(this.solver.heap.members(value)[0]).join(', ') || 0}}`;
    };
    const texts = elements?.holders.has(ref) ? Array.from(ref.js as unknown[], textOf) : [];
    return defineArray(element, name, Number(lengthOf(ref)), texts, this.isFixedArray(ref, at), '');
  }

  private defineTyped(ref: Ref, contents: TypedArray, name: string, at: Place): Definition {
    const element = this.types.element(ref.value, at);
    const type = intType(Number(element.slice(1)), element[0] === 'i' || Number(element.slice(1)) < 32);
    let end = contents.length;
    while (end > 0 && Object.is(Number(contents[end - 1]), 0)) end--;
    const bitsOf = (js: number | bigint): bigint =>
      element === 'f64' ? float(js as number).lo : BigInt(element === 'f32' ? singleBits(js as number) : js);
    const texts = Array.from({ length: end }, (_, i) => literal(bitsOf(contents[i]), type).text);
    const alignment = dmaAlignmentOf(ref);
    if (alignment && end > 0) {
      refuse(
        at,
        `\`${ref.name}\` is DMA memory that was written at build time, and DMA memory starts as zeros.`,
        'Fill it at run time.',
      );
    }
    // Bytes are aligned for word accesses, and for the word-wise copies in the run-time.
    const attributes = alignment
      ? ` TSFW_DMA __attribute__((aligned(${alignment})))`
      : element === 'u8'
        ? ' __attribute__((aligned(4)))'
        : '';
    return defineArray(element, name, contents.length, texts, this.isFixedArray(ref, at), attributes);
  }
}
