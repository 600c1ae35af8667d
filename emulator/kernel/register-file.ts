import { type Field, Register } from '../../hal/registers.ts';
import type { AccessSize, Device } from './bus.ts';
import type { DeviceMemory } from './device-memory.ts';
import { type Diagnostics, hex } from './diagnostics.ts';

/** One register of a model. `value` is what the part holds; the model sets it freely. */
export class RegisterState {
  value: number;
  /** Computes what a read returns, and carries out its side effects. */
  onRead: ((index: number) => number) | null = null;
  /** Runs after `value` has taken the write. `written` is the word as it came from the bus. */
  onWrite: ((written: number, previous: number, index: number) => void) | null = null;
  private readonly stored: number;
  private readonly cleared: number;
  /** Bits that no field describes. A register without fields has none. */
  readonly reserved: number;
  /** Read-only bits that have never been read as 1. Writing a 1 to one cannot be part of a read-modify-write. */
  unseenReadOnly: number;

  constructor(
    readonly name: string,
    readonly register: Register,
    readonly index: number,
  ) {
    const fields = Object.values(register.fields);
    const maskOf = (some: Field[]): number => some.reduce((mask, field) => mask | field.mask, 0);
    this.value = register.reset;
    this.reserved = fields.length > 0 ? ~maskOf(fields) : 0;
    this.cleared = maskOf(fields.filter((field) => field.access === 'write-1-to-clear'));
    this.unseenReadOnly = maskOf(fields.filter((field) => field.access === 'read-only'));
    this.stored = ~this.reserved & ~this.cleared & ~this.unseenReadOnly;
  }

  take(written: number): void {
    const previous = this.value;
    this.value = ((previous & ~this.stored & ~(written & this.cleared)) | (written & this.stored)) >>> 0;
    this.onWrite?.(written, previous, this.index);
  }
}

/**
 * A model's registers, made from the description that it shares with the driver: reset values, access rules
 * and names come from there, and the model adds behaviour with `onRead` and `onWrite`.
 */
export class RegisterFile implements Device {
  /** RAMs that share the window, and take the addresses that no register has. */
  readonly memories: { readonly offset: number; readonly memory: DeviceMemory }[] = [];
  /** A narrower access reaches the low bits of a register, and breaks no rule. */
  takesNarrowAccess = false;
  /** These are indexed by offset, which V8 does directly unless the registers are far apart. */
  private readonly readable: (RegisterState | undefined)[] = [];
  private readonly writable: (RegisterState | undefined)[] = [];
  private readonly states = new Map<Register, RegisterState[]>();

  /** `description` is a module of registers, as `import * as` gives it; their export names are their names. */
  constructor(
    readonly part: string,
    readonly description: Readonly<Record<string, unknown>>,
    private readonly diagnostics: Diagnostics,
    readonly accessSize: AccessSize = 4,
  ) {
    diagnostics.registerFiles.push(this);
    for (const [name, register] of Object.entries(description)) {
      if (register instanceof Register) this.add(name, register);
    }
  }

  state(register: Register, index: number = 0): RegisterState {
    // Models ask at every access, and these are quicker than the map.
    const offset = register.offset + index * register.stride;
    const likely = this.readable[offset] ?? this.writable[offset];
    const state = likely?.register === register ? likely : this.states.get(register)?.[index];
    if (!state) throw new Error(`${this.part} has no register at ${hex(register.offset)}, index ${index}`);
    return state;
  }

  /** The register that an access at `offset` reaches. */
  stateAt(offset: number, isWrite: boolean): RegisterState | undefined {
    return (isWrite ? this.writable : this.readable)[offset];
  }

  get(field: Field, index: number = 0): number {
    return field.get(this.state(field.register, index).value);
  }

  isSet(field: Field, index: number = 0): boolean {
    return this.get(field, index) !== 0;
  }

  put(field: Field, value: number | boolean, index: number = 0): void {
    const state = this.state(field.register, index);
    state.value = ((state.value & ~field.mask) | field.of(Number(value))) >>> 0;
  }

  onRead(register: Register, hook: NonNullable<RegisterState['onRead']>): void {
    for (let index = 0; index < register.count; index++) this.state(register, index).onRead = hook;
  }

  onWrite(register: Register, hook: NonNullable<RegisterState['onWrite']>): void {
    for (let index = 0; index < register.count; index++) this.state(register, index).onWrite = hook;
  }

  reset(): void {
    for (const [register, states] of this.states) for (const state of states) state.value = register.reset;
  }

  read(offset: number, size: AccessSize): number {
    const state = this.readable[offset];
    if (!state) return this.accessUnmapped(offset, size, null);
    if (size !== this.accessSize) this.reportSize(state, size);
    const value = state.onRead ? state.onRead(state.index) >>> 0 : state.value;
    state.unseenReadOnly &= ~value;
    this.diagnostics.onRegister?.(this, state, false, value);
    return size < this.accessSize ? value & ((1 << (8 * size)) - 1) : value;
  }

  write(offset: number, size: AccessSize, value: number): void {
    const state = this.writable[offset];
    if (!state) {
      this.accessUnmapped(offset, size, value);
      return;
    }
    if (size !== this.accessSize) this.reportSize(state, size);
    this.diagnostics.onRegister?.(this, state, true, value);
    // Writing reserved bits back as they were read is how a read-modify-write preserves them.
    const stray = value & state.reserved & ~state.value;
    if (stray !== 0) this.violation('write-to-reserved', `${state.name} was written with reserved bits ${hex(stray)}`);
    // All ones is how a PCI address register is sized, and how every flag is cleared at once.
    const futile = ~value === 0 ? 0 : value & state.unseenReadOnly & ~state.value;
    if (futile !== 0) {
      const [field] = Object.entries(state.register.fields).find(([, { mask }]) => mask & futile) ?? [];
      this.violation('write-to-read-only', `${state.name}.${field} is read-only`);
    }
    state.take(value);
  }

  private reportSize({ name }: RegisterState, size: AccessSize): void {
    if (this.takesNarrowAccess && size < this.accessSize) return;
    this.violation('access-size', `${name} takes ${8 * this.accessSize}-bit accesses, not ${8 * size}-bit`);
  }

  /** Handles an access that no register takes. `written` is null for a read. */
  private accessUnmapped(offset: number, size: AccessSize, written: number | null): number {
    const other = this.stateAt(offset, written === null);
    if (other) {
      if (written === null) this.violation('read-of-write-only', `${other.name} is write-only`);
      else this.violation('write-to-read-only', `${other.name} is read-only`);
      return 0;
    }
    for (const { offset: start, memory } of this.memories) {
      if (offset < start || offset >= start + memory.bytes.length) continue;
      if (written === null) return memory.read(offset - start, size);
      memory.write(offset - start, size, written);
      return 0;
    }
    this.diagnostics.unmodelled(this.part, `no register is modelled at offset ${hex(offset, 3)}`);
    return 0;
  }

  private violation(rule: string, message: string): void {
    this.diagnostics.violation(this.part, rule, message);
  }

  private add(name: string, register: Register): void {
    const states = Array.from({ length: register.count }, (_, index) => {
      const state = new RegisterState(register.count > 1 ? `${name}[${index}]` : name, register, index);
      const offset = register.offset + index * register.stride;
      if (register.access !== 'write-only') this.readable[offset] = state;
      if (register.access !== 'read-only') this.writable[offset] = state;
      return state;
    });
    this.states.set(register, states);
  }
}
