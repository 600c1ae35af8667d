import { CONFIG, FLOW_CTRL, OP_MODE } from '../../../firmware/drivers/dw-gmac/registers.ts';
import { QUANTUM_BYTES } from '../../wires/pause.ts';
import { FIFO_BYTES, type Gmac } from './core.ts';

/** A PAUSE is repeated this long before it runs out. */
const REPEAT_MARGIN_QUANTA = 4;

export interface FlowControl {
  follow(fifoLevel: number): void;
  reset(): void;
}

/** Sends PAUSE frames: on command, and while the receive FIFO is nearly full. */
export function flowControlOf(gmac: Gmac, send: (quanta: number) => void): FlowControl {
  const { core, regs } = gmac;
  const repeat = core.alarm(hold);
  const canPause = (): boolean => regs.isSet(FLOW_CTRL.TFE) && regs.isSet(CONFIG.DM);

  function hold(): void {
    if (!canPause() || !regs.isSet(OP_MODE.EFC)) return;
    const quanta = regs.get(FLOW_CTRL.PT);
    send(quanta);
    const bytes = Math.max(quanta - REPEAT_MARGIN_QUANTA, REPEAT_MARGIN_QUANTA) * QUANTUM_BYTES;
    repeat.after((bytes * 8000) / gmac.megabits);
  }

  function follow(fifoLevel: number): void {
    const room = FIFO_BYTES - fifoLevel;
    if (!repeat.isSet) {
      if (room <= 1024 * (regs.get(OP_MODE.RFA) + 1)) hold();
    } else if (room >= 1024 * (regs.get(OP_MODE.RFD) + 1)) {
      repeat.cancel();
      if (!regs.isSet(FLOW_CTRL.DZPQ)) send(0);
    }
  }

  regs.onWrite(FLOW_CTRL, (_, previous) => {
    if (FLOW_CTRL.FCB.isSet(previous))
      core.violation('pause-busy', 'FLOW_CTRL was written while a PAUSE was being sent');
    if (!regs.isSet(FLOW_CTRL.FCB)) return;
    if (canPause()) send(regs.get(FLOW_CTRL.PT));
    else regs.put(FLOW_CTRL.FCB, false);
    if (!regs.isSet(CONFIG.DM)) core.unmodelled('back pressure in half duplex');
  });
  return { follow, reset: () => repeat.cancel() };
}
