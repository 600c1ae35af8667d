import type { Field, Register } from '../../../hal/registers.ts';
import { hex } from '../../kernel/diagnostics.ts';

/** Where a register lies besides its number, in the words of a message: `page 2`, `MMD 31`. */
export type Bank = string;

export const page = (number: number): Bank => `page ${number}`;
export const mmd = (device: number): Bank => `MMD ${device}`;
export const FIRST_PAGE = page(0);

/** A vendor's register that means something to the model. */
export class VendorRegister {
  value: number;
  onRead: (() => number) | null = null;
  onWrite: ((previous: number) => void) | null = null;

  constructor(readonly reset: number) {
    this.value = reset;
  }

  get(field: Field): number {
    return field.get(this.value);
  }

  isSet(field: Field): boolean {
    return field.isSet(this.value);
  }
}

/** A PHY's registers beyond the standard's. Those that no chip defines keep what is written, and are reported. */
export class VendorSpace {
  private readonly defined = new Map<string, VendorRegister>();
  private readonly others = new Map<string, number>();

  constructor(private readonly onUnmodelled: (register: string) => void) {}

  define(bank: Bank, register: Register, reset: number = register.reset): VendorRegister {
    const state = new VendorRegister(reset);
    this.defined.set(nameOf(bank, register.offset), state);
    return state;
  }

  reset(): void {
    this.others.clear();
    for (const state of this.defined.values()) state.value = state.reset;
  }

  read(bank: Bank, register: number): number {
    const name = nameOf(bank, register);
    const state = this.defined.get(name);
    if (state) return state.onRead?.() ?? state.value;
    this.onUnmodelled(name);
    return this.others.get(name) ?? 0;
  }

  write(bank: Bank, register: number, value: number): void {
    const name = nameOf(bank, register);
    const state = this.defined.get(name);
    if (state) {
      const previous = state.value;
      state.value = value;
      state.onWrite?.(previous);
    } else {
      this.onUnmodelled(name);
      this.others.set(name, value);
    }
  }
}

function nameOf(bank: Bank, register: number): string {
  if (bank === FIRST_PAGE) return `register ${register}`;
  return `register ${bank.startsWith('MMD') ? hex(register, 4) : register} of ${bank}`;
}
