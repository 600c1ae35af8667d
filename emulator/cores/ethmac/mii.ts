import * as R from '../../../firmware/drivers/ethmac/registers.ts';
import { BMSR } from '../../../firmware/drivers/phy/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { RegisterFile } from '../../kernel/register-file.ts';
import { MDIO_FRAME_BITS, MdioBus } from '../../wires/mdio.ts';

const { MIIMODER, MIICOMMAND, MIIADDRESS, MIITX_DATA, MIIRX_DATA, MIISTATUS } = R;
const PREAMBLE_BITS = 32;

export class MiiMaster {
  readonly bus = new MdioBus();
  private readonly frameEnd: Alarm;
  private isWriting = false;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly regs: RegisterFile,
    private readonly clockHz: number,
  ) {
    machine.probes.mdioBuses.set(name, this.bus);
    this.frameEnd = machine.clock.alarm(() => this.finish());
    regs.onWrite(MIICOMMAND, (written) => this.command(written));
    for (const register of [MIIMODER, MIIADDRESS, MIITX_DATA]) {
      regs.onWrite(register, () => this.checkIdle(`${regs.state(register).name} was written`));
    }
    regs.onRead(MIIRX_DATA, () => {
      if (!regs.isSet(MIICOMMAND.SCANSTAT) || regs.isSet(MIISTATUS.NVALID)) this.checkIdle('MIIRX_DATA was read');
      return regs.get(MIIRX_DATA.DATA);
    });
  }

  reset(): void {
    this.frameEnd.cancel();
  }

  private command(written: number): void {
    const { regs } = this;
    regs.state(MIICOMMAND).value &= MIICOMMAND.SCANSTAT.mask;
    if (written === 0 || !this.checkIdle('a command was given')) return;
    this.isWriting = MIICOMMAND.WCTRLDATA.isSet(written);
    regs.put(MIISTATUS.NVALID, MIICOMMAND.SCANSTAT.isSet(written));
    regs.put(MIISTATUS.BUSY, true);
    this.begin();
  }

  private begin(): void {
    const hz = this.clockHz / Math.max(2, this.regs.get(MIIMODER.CLKDIV) & ~1);
    if (hz > R.MAX_MDC_HZ) {
      this.machine.diagnostics.violation(
        this.name,
        'mdio-too-fast',
        `CLKDIV gives ${Math.round(hz)} Hz, above 2.5 MHz`,
      );
    }
    this.frameEnd.after(this.bus.begin(hz, MDIO_FRAME_BITS - PREAMBLE_BITS * this.regs.get(MIIMODER.MIINOPRE)));
  }

  private finish(): void {
    const { regs, bus } = this;
    const phy = regs.get(MIIADDRESS.FIAD);
    const register = regs.get(MIIADDRESS.RGAD);
    if (this.isWriting) bus.write(phy, register, regs.get(MIITX_DATA.DATA));
    else {
      const value = bus.read(phy, register);
      regs.put(MIIRX_DATA.DATA, value);
      regs.put(MIISTATUS.NVALID, false);
      if (register === BMSR.offset) regs.put(MIISTATUS.LINKFAIL, !BMSR.LINK.isSet(value));
    }
    this.isWriting = false;
    if (regs.isSet(MIICOMMAND.SCANSTAT)) this.begin();
    else regs.put(MIISTATUS.BUSY, false);
  }

  private checkIdle(what: string): boolean {
    if (this.frameEnd.isSet) this.machine.diagnostics.violation(this.name, 'mdio-busy', `${what} while MIISTATUS.BUSY`);
    return !this.frameEnd.isSet;
  }
}
