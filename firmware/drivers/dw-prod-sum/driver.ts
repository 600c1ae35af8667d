import { type i32, RegisterBlock, Status, type u8, type u32 } from 'tsfw/hal';
import { A, ACCEPT, B, LAUNCH, type ProdSumDescription, STATUS, SUM } from './registers.ts';

/** The longest pipeline has 1,023 levels. */
const TIMEOUT_US = 200;

/** Results come in the order of their launches. Operands are cut to the block's widths. */
export class ProductSum {
  /** Of the last `collect`. */
  sum: i32 = 0;
  id: u32 = 0;
  private readonly regs: RegisterBlock;
  private readonly description: ProdSumDescription;

  constructor(description: ProdSumDescription) {
    this.regs = new RegisterBlock(description.base);
    this.description = description;
  }

  launch(a: Int32Array, b: Int32Array, id: u8): Status {
    const { aWidth, bWidth, numInputs } = this.description;
    if (a.length !== numInputs || b.length !== numInputs) return Status.Invalid;
    // The block ignores a launch into a full pipeline.
    if (this.regs.isSet(STATUS.FULL)) return Status.Full;
    this.regs.write(A, pack(a, aWidth));
    this.regs.write(B, pack(b, bWidth));
    this.regs.write(LAUNCH, LAUNCH.ID.of(id));
    return this.regs.waitClear(STATUS.BUSY, TIMEOUT_US);
  }

  /** Waits for the oldest result, and puts it in `sum` and `id`. */
  collect(): Status {
    if (this.regs.get(STATUS.CENSUS) === 0) return Status.Empty;
    const status = this.regs.waitSet(STATUS.ARRIVE, TIMEOUT_US);
    if (status !== Status.Ok) return status;
    this.id = this.regs.get(STATUS.ID);
    this.sum = this.regs.read(SUM) | 0;
    this.regs.write(ACCEPT, 0);
    return this.regs.waitClear(STATUS.BUSY, TIMEOUT_US);
  }
}

function pack(operands: Int32Array, width: i32): i32 {
  let word = 0;
  for (let i = operands.length - 1; i >= 0; i--) word = (word << width) | (operands[i] & (-1 >>> (32 - width)));
  return word;
}
