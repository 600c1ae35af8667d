import type { Core } from 'tsfw/model';
import { type LiteEthDescription, MdioPin, phyRegistersOf } from '../../../firmware/drivers/liteeth/registers.ts';
import { CsrWindow } from '../litex-timer/csr-window.ts';

/** The PHY's reset pin and its MDIO pins, as far as the design has them. Returns the block's own reset. */
export function attachPhyBlock(core: Core, part: LiteEthDescription, setReset: (isHeld: boolean) => void): () => void {
  const R = phyRegistersOf(part);
  if (!part.ethphy || !(R.CRG_RESET || R.MDIO_W)) return () => {};
  const csrs = new CsrWindow(core, R, part.ethphy, 'ethphy');
  let isHeld = false;
  csrs.onWrite(R.CRG_RESET, (written) => {
    if (isHeld === ((written & 1) !== 0)) return;
    isHeld = !isHeld;
    setReset(isHeld);
  });

  const master = R.MDIO_W && core.mdio(part.phy);
  csrs.onWrite(R.MDIO_W, (pins) => {
    const level = (pins & MdioPin.OutputEnable) === 0 ? null : (pins & MdioPin.Data) !== 0;
    master?.drive((pins & MdioPin.Clock) !== 0, level);
  });
  csrs.onRead(R.MDIO_R, () => Number(master?.sample()));

  // The design pulses the pin as it leaves its own reset.
  return () => {
    csrs.regs.reset();
    master?.reset();
    setReset(true);
    setReset(false);
    isHeld = false;
  };
}
