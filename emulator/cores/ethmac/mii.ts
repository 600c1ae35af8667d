import type { Core, MdioMaster, Registers } from 'tsfw/model';
import * as R from '../../../firmware/drivers/ethmac/registers.ts';

const { MIIMODER, MIICOMMAND, MIIADDRESS, MIITX_DATA, MIIRX_DATA, MIISTATUS } = R;
/** LINKFAIL follows this bit of this PHY register. */
const BMSR = 1;
const BMSR_LINK = 1 << 2;

export function addMiiMaster(core: Core, regs: Registers, phy: string, clockHz: number): MdioMaster {
  const mdio = core.mdio(phy);

  const checkIdle = (what: string): boolean => {
    if (mdio.isBusy) core.violation('mdio-busy', `${what} while MIISTATUS.BUSY`);
    return !mdio.isBusy;
  };

  const transfer = (value?: number): void => {
    const register = regs.get(MIIADDRESS.RGAD);
    const mdcHz = clockHz / Math.max(2, regs.get(MIIMODER.CLKDIV) & ~1);
    const skipsPreamble = regs.isSet(MIIMODER.MIINOPRE);
    mdio.transfer({ address: regs.get(MIIADDRESS.FIAD), register, value, mdcHz, skipsPreamble }, (read) => {
      if (value === undefined) {
        regs.put(MIIRX_DATA.DATA, read);
        regs.put(MIISTATUS.NVALID, false);
        if (register === BMSR) regs.put(MIISTATUS.LINKFAIL, (read & BMSR_LINK) === 0);
      }
      if (regs.isSet(MIICOMMAND.SCANSTAT)) transfer();
      else regs.put(MIISTATUS.BUSY, false);
    });
  };

  regs.onWrite(MIICOMMAND, (written) => {
    regs.putWord(MIICOMMAND, written & MIICOMMAND.SCANSTAT.mask);
    if (written === 0 || !checkIdle('a command was given')) return;
    regs.put(MIISTATUS.NVALID, MIICOMMAND.SCANSTAT.isSet(written));
    regs.put(MIISTATUS.BUSY, true);
    transfer(MIICOMMAND.WCTRLDATA.isSet(written) ? regs.get(MIITX_DATA.DATA) : undefined);
  });
  for (const [name, register] of Object.entries({ MIIMODER, MIIADDRESS, MIITX_DATA })) {
    regs.onWrite(register, () => checkIdle(`${name} was written`));
  }
  regs.onRead(MIIRX_DATA, () => {
    if (!regs.isSet(MIICOMMAND.SCANSTAT) || regs.isSet(MIISTATUS.NVALID)) checkIdle('MIIRX_DATA was read');
    return regs.get(MIIRX_DATA.DATA);
  });
  return mdio;
}
