import * as R from '../../../firmware/drivers/axi-ethernet/registers.ts';
import type { Core, Registers } from '../../model.ts';

const { MC, MCR, MdioOp, MRD, MWD } = R;

/** Returns its reset. */
export function addMdio(core: Core, regs: Registers, { phy, clockHz }: R.AxiEthernetEntry): () => void {
  const mdio = core.mdio(phy);
  const lock = { isLocked: () => mdio.isBusy, rule: 'mdio-busy', why: 'was written before MCR.READY' };
  regs.lock(MWD, lock);
  regs.lock(MCR, lock, (written) => {
    if (!MCR.INITIATE.isSet(written)) return;
    regs.put(MCR.INITIATE, false);
    const op = regs.get(MCR.OP);
    if (!regs.isSet(MC.ENABLE) || !regs.isSet(MC.DIVIDER)) {
      core.violation('mdio-disabled', 'MDIO needs MC.ENABLE and a divider above 0, which a reset of the DMA clears');
    } else if (op !== MdioOp.Read && op !== MdioOp.Write) {
      core.violation('mdio-bad-operation', `MCR.OP is ${op}, which is neither a read nor a write`);
    } else transfer(op === MdioOp.Write ? regs.get(MWD.DATA) : undefined);
  });
  regs.onRead(MRD, () => {
    if (mdio.isBusy) core.violation('mdio-busy', 'MRD was read before MCR.READY');
    return regs.get(MRD.DATA);
  });

  function transfer(value: number | undefined): void {
    const mdcHz = clockHz / (2 * (regs.get(MC.DIVIDER) + 1));
    if (mdcHz > R.MAX_MDC_HZ)
      core.violation('mdio-too-fast', `MC.DIVIDER gives ${Math.round(mdcHz)} Hz, above 2.5 MHz`);
    regs.put(MCR.READY, false);
    const frame = { address: regs.get(MCR.PHY), register: regs.get(MCR.REGISTER), value, mdcHz, isClockChecked: true };
    mdio.transfer(frame, (read) => {
      if (value === undefined) regs.put(MRD.DATA, read);
      regs.put(MCR.READY, true);
    });
  }

  return () => {
    if (mdio.isBusy) core.violation('mdio-busy', 'the DMA was reset in the middle of an MDIO frame');
    mdio.reset();
  };
}
