import { type InterruptController, type i32, interruptEntry, RegisterBlock, type u32 } from 'tsfw/hal';
import { CIE, edgeMaskOf, FAST, IAR, IER, IVR, MER, SIE, type XilinxIntcDescription } from './registers.ts';

const ALL_INPUTS = 0xffffffff;

export class XilinxIntc implements InterruptController {
  private readonly regs: RegisterBlock;
  private readonly edges: u32;
  private readonly isFast: boolean;

  constructor(description: XilinxIntcDescription) {
    this.regs = new RegisterBlock(description.base);
    this.edges = edgeMaskOf(description);
    this.isFast = description.fast ?? false;
  }

  start(): void {
    this.regs.write(IER, 0);
    this.regs.write(IAR, ALL_INPUTS);
    if (this.isFast) {
      // Every input is served as an ordinary one, at the one entry.
      this.regs.write(FAST.IMR, 0);
      for (let input = 0; input < FAST.IVAR.count; input++) this.regs.writeAt(FAST.IVAR, input, interruptEntry());
    }
    this.regs.write(MER, MER.ME.mask | MER.HIE.mask);
  }

  enable(line: i32): void {
    this.regs.write(SIE, 1 << line);
  }

  disable(line: i32): void {
    this.regs.write(CIE, 1 << line);
  }

  /** An edge is acknowledged before its handler, so that another one during the handler is kept. */
  claim(): i32 {
    const line = this.regs.read(IVR) | 0;
    if (line >= 0 && (this.edges & (1 << line)) !== 0) this.regs.write(IAR, 1 << line);
    return line;
  }

  /** A level is acknowledged after its handler has quieted the part, or it would latch again at once. */
  complete(line: i32): void {
    this.regs.write(IAR, (1 << line) & ~this.edges);
  }
}
