import { RegisterBlock, type u32 } from 'tsfw/hal';
import { SERIAL } from './registers.ts';

export class SerialNumber {
  private readonly regs: RegisterBlock;

  constructor({ base }: { readonly base: u32 }) {
    this.regs = new RegisterBlock(base);
  }

  read(): u32 {
    return this.regs.read(SERIAL);
  }
}
