import { type i32, RegisterBlock, Status, type u8, type u32 } from 'tsfw/hal';
import { A, ACCEPT, B, LAUNCH, type ProdSumDescription, STATUS, SUM } from './registers.ts';

/** The longest pipeline has 1,023 levels. */
const TIMEOUT_US = 200;
const WORD_BITS = 32;

/** A DW_lp_piped_prod_sum. Results come in launch order, and operands are truncated to the block's widths. */
export class ProductSum {
  /** The result that the last `collect` took, and the ID that it was launched with. */
  sum: i32 = 0;
  id: u32 = 0;
  private readonly regs: RegisterBlock;

  constructor(private readonly description: ProdSumDescription) {
    this.regs = new RegisterBlock(description.base);
  }

  launch(a: Int32Array, b: Int32Array, id: u8): Status {
    const { aWidth, bWidth, numInputs } = this.description;
    if (a.length !== numInputs || b.length !== numInputs) return Status.Invalid;
    // Figure 1-6: a launch into a full pipeline would be lost.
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
    // Figure 1-4: the result stays at the output until it is accepted.
    this.regs.write(ACCEPT, 0);
    return this.regs.waitClear(STATUS.BUSY, TIMEOUT_US);
  }
}

/** Packs the operands into one word, with operand 0 in the lowest bits. */
function pack(operands: Int32Array, width: i32): i32 {
  let word = 0;
  for (let i = operands.length - 1; i >= 0; i--) word = (word << width) | (operands[i] & (-1 >>> (WORD_BITS - width)));
  return word;
}
