// As much of WebAssembly's binary format as a region needs: one function on 32-bit integers, and its imports.

/** Opcodes, from section 5.4 of the WebAssembly Core Specification. Without `64`, they are those of `i32`. */
export const WASM = {
  BLOCK: 0x02,
  LOOP: 0x03,
  IF: 0x04,
  ELSE: 0x05,
  END: 0x0b,
  BR: 0x0c,
  BR_IF: 0x0d,
  BR_TABLE: 0x0e,
  CALL: 0x10,
  CALL_INDIRECT: 0x11,
  SELECT: 0x1b,
  LOCAL_GET: 0x20,
  LOCAL_SET: 0x21,
  LOCAL_TEE: 0x22,
  LOAD: 0x28,
  LOAD8_S: 0x2c,
  LOAD8_U: 0x2d,
  LOAD16_S: 0x2e,
  LOAD16_U: 0x2f,
  STORE: 0x36,
  STORE8: 0x3a,
  STORE16: 0x3b,
  CONST: 0x41,
  CONST64: 0x42,
  EQZ: 0x45,
  EQ: 0x46,
  NE: 0x47,
  LT_S: 0x48,
  LT_U: 0x49,
  GT_S: 0x4a,
  GT_U: 0x4b,
  LE_S: 0x4c,
  LE_U: 0x4d,
  GE_S: 0x4e,
  GE_U: 0x4f,
  CLZ: 0x67,
  ADD: 0x6a,
  SUB: 0x6b,
  MUL: 0x6c,
  DIV_S: 0x6d,
  DIV_U: 0x6e,
  REM_S: 0x6f,
  REM_U: 0x70,
  AND: 0x71,
  OR: 0x72,
  XOR: 0x73,
  SHL: 0x74,
  SHR_S: 0x75,
  SHR_U: 0x76,
  ROTL: 0x77,
  MUL64: 0x7e,
  SHR_U64: 0x88,
  WRAP64: 0xa7,
  EXTEND_S64: 0xac,
  EXTEND_U64: 0xad,
} as const;

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { TYPE: 1, IMPORT: 2, FUNCTION: 3, EXPORT: 7, CODE: 10 };
const TYPE = { I32: 0x7f, FUNCTION: 0x60, FUNCTION_REFERENCE: 0x70, NONE: 0x40 };
const KIND = { FUNCTION: 0, TABLE: 1, MEMORY: 2 };
const LIMITS = { OPEN: 0, SHARED: 3 };
const MAX_PAGES = 0x10000;

/** Where a branch leads: the end of a block, or the start of a loop. */
export type Label = string | number;

export interface Signature {
  readonly name: string;
  readonly parameters: number;
  readonly hasResult: boolean;
}

/** The body of a function. */
export class Assembler {
  private readonly bytes: number[] = [];
  private readonly labels: (Label | null)[] = [];

  op(opcode: number): this {
    this.bytes.push(opcode);
    return this;
  }

  constant(value: number, opcode: number = WASM.CONST): this {
    const { bytes } = this;
    bytes.push(opcode);
    let rest = value | 0;
    for (; rest < -0x40 || rest >= 0x40; rest >>= 7) bytes.push((rest & 0x7f) | 0x80);
    bytes.push(rest & 0x7f);
    return this;
  }

  get(local: number): this {
    return this.indexed(WASM.LOCAL_GET, local);
  }

  set(local: number): this {
    return this.indexed(WASM.LOCAL_SET, local);
  }

  tee(local: number): this {
    return this.indexed(WASM.LOCAL_TEE, local);
  }

  call(index: number): this {
    return this.indexed(WASM.CALL, index);
  }

  /** Pops an index into the table. The function there must have the signature of this one, which has no imports. */
  callByIndex(): this {
    return this.indexed(WASM.CALL_INDIRECT, 0).op(0);
  }

  /** A load or a store, `offset` bytes past the address on the stack. */
  memory(opcode: number, offset: number): this {
    return this.op(opcode).indexed(0, offset);
  }

  /** Pushes a word of the CPU's state. */
  loadSlot(slot: number): this {
    return this.constant(0).memory(WASM.LOAD, 4 * slot);
  }

  storeSlot(slot: number, local: number): this {
    return this.constant(0)
      .get(local)
      .memory(WASM.STORE, 4 * slot);
  }

  /** Opens a block, a loop or an `if`. */
  open(opcode: number, label: Label | null = null, hasResult: boolean = false): this {
    this.labels.push(label);
    return this.op(opcode).op(hasResult ? TYPE.I32 : TYPE.NONE);
  }

  close(): this {
    this.labels.pop();
    return this.op(WASM.END);
  }

  branch(label: Label, opcode: number = WASM.BR): this {
    return this.indexed(opcode, this.depthOf(label));
  }

  /** Pops an index into `labels`. One past their end takes the last. */
  branchByIndex(labels: readonly Label[]): this {
    this.indexed(WASM.BR_TABLE, labels.length - 1);
    for (const label of labels) pushUnsigned(this.bytes, this.depthOf(label));
    return this;
  }

  /** A module that exports this body as `own`. From `cpu`, it imports `imports`, `memory` and `table`. */
  compile(own: Signature, locals: number, imports: readonly Signature[], isShared: boolean): WebAssembly.Module {
    const limits = isShared ? [LIMITS.SHARED, 0, ...unsigned(MAX_PAGES)] : [LIMITS.OPEN, 0];
    const start = [1, ...unsigned(locals - own.parameters), TYPE.I32];
    const size = start.length + this.bytes.length + 1;
    const head = [
      ...HEADER,
      ...section(SECTION.TYPE, [...imports, own].map(typeOf)),
      ...section(SECTION.IMPORT, [
        ...imports.map(({ name }, index) => [...text('cpu'), ...text(name), KIND.FUNCTION, index]),
        [...text('cpu'), ...text('memory'), KIND.MEMORY, ...limits],
        [...text('cpu'), ...text('table'), KIND.TABLE, TYPE.FUNCTION_REFERENCE, LIMITS.OPEN, 0],
      ]),
      ...section(SECTION.FUNCTION, [[imports.length]]),
      ...section(SECTION.EXPORT, [[...text(own.name), KIND.FUNCTION, imports.length]]),
      ...[SECTION.CODE, ...unsigned(1 + unsigned(size).length + size), 1, ...unsigned(size), ...start],
    ];
    return new WebAssembly.Module(new Uint8Array(head.concat(this.bytes, WASM.END)));
  }

  private indexed(opcode: number, index: number): this {
    this.bytes.push(opcode);
    pushUnsigned(this.bytes, index);
    return this;
  }

  private depthOf(label: Label): number {
    return this.labels.length - 1 - this.labels.lastIndexOf(label);
  }
}

function pushUnsigned(bytes: number[], value: number): number[] {
  let rest = value >>> 0;
  for (; rest >= 0x80; rest >>>= 7) bytes.push((rest & 0x7f) | 0x80);
  bytes.push(rest);
  return bytes;
}

function unsigned(value: number): number[] {
  return pushUnsigned([], value);
}

function text(name: string): number[] {
  return [name.length, ...Buffer.from(name)];
}

function typeOf({ parameters, hasResult }: Signature): number[] {
  return [TYPE.FUNCTION, parameters, ...Array(parameters).fill(TYPE.I32), ...(hasResult ? [1, TYPE.I32] : [0])];
}

function section(id: number, items: readonly number[][]): number[] {
  const content = [items.length, ...items.flat()];
  return [id, ...unsigned(content.length), ...content];
}
