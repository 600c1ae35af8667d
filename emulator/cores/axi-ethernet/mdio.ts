import { MAX_MDC_HZ, MC, MCR, MdioOp, MRD, MWD } from '../../../firmware/drivers/axi-ethernet/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { RegisterFile } from '../../kernel/register-file.ts';
import { blamingCaller, MdioBus } from '../../wires/mdio.ts';

export class MdioMaster {
  readonly bus = new MdioBus();
  private readonly frameEnd: Alarm;
  private onFrameEnd = (): void => {};

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly regs: RegisterFile,
    private readonly clockHz: number,
  ) {
    machine.probes.mdioBuses.set(name, this.bus);
    this.frameEnd = machine.clock.alarm(() => this.onFrameEnd());
    regs.onWrite(MCR, (written, previous) => {
      if (this.frameEnd.isSet) this.refuse('MCR', MCR, previous);
      else if (MCR.INITIATE.isSet(written)) this.begin();
    });
    regs.onWrite(MWD, (_, previous) => {
      if (this.frameEnd.isSet) this.refuse('MWD', MWD, previous);
    });
    regs.onRead(MRD, () => {
      if (this.frameEnd.isSet) this.violation('mdio-busy', 'MRD was read before MCR.READY');
      return regs.get(MRD.DATA);
    });
  }

  reset(): void {
    if (this.frameEnd.isSet) this.violation('mdio-busy', 'the DMA was reset in the middle of an MDIO frame');
    this.frameEnd.cancel();
  }

  private begin(): void {
    const { regs } = this;
    regs.put(MCR.INITIATE, false);
    if (!regs.isSet(MC.ENABLE) || !regs.isSet(MC.DIVIDER)) {
      this.violation('mdio-disabled', 'MDIO needs MC.ENABLE and a divider above 0, which a reset of the DMA clears');
      return;
    }
    const hz = this.clockHz / (2 * (regs.get(MC.DIVIDER) + 1));
    if (hz > MAX_MDC_HZ) this.violation('mdio-too-fast', `MC.DIVIDER gives ${Math.round(hz)} Hz, above 2.5 MHz`);
    regs.put(MCR.READY, false);
    const access = { register: regs.get(MCR.REGISTER), isWrite: regs.get(MCR.OP) === MdioOp.Write };
    this.onFrameEnd = blamingCaller(this.machine.diagnostics, access, () => this.finish());
    this.frameEnd.after(this.bus.begin(hz));
  }

  private finish(): void {
    const { regs, bus } = this;
    const op = regs.get(MCR.OP);
    if (op === MdioOp.Read) regs.put(MRD.DATA, bus.read(regs.get(MCR.PHY), regs.get(MCR.REGISTER)));
    else if (op === MdioOp.Write) bus.write(regs.get(MCR.PHY), regs.get(MCR.REGISTER), regs.get(MWD.DATA));
    else this.violation('mdio-bad-operation', `MCR.OP is ${op}, which is neither a read nor a write`);
    regs.put(MCR.READY, true);
  }

  private refuse(name: string, register: Register, previous: number): void {
    this.violation('mdio-busy', `${name} was written before MCR.READY`);
    this.regs.state(register).value = previous;
  }

  private violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }
}
