import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import { QUANTUM_BYTES } from '../../wires/pause.ts';
import { type Core, FIFO_BYTES } from './core.ts';
import type { Filters } from './filters.ts';
import type { Transmitter } from './transmitter.ts';

const { FLOW_CTRL, OP_MODE } = R;
/** A PAUSE is repeated this long before it runs out. */
const REPEAT_MARGIN_QUANTA = 4;

/** Sends PAUSE frames: on command, and while the receive FIFO is nearly full. */
export class FlowControl {
  private readonly repeat: Alarm;

  constructor(
    private readonly core: Core,
    private readonly filters: Filters,
    private readonly transmitter: Transmitter,
  ) {
    const { regs } = core;
    this.repeat = core.machine.clock.alarm(() => this.hold());
    regs.onWrite(FLOW_CTRL, (_, previous) => {
      if (FLOW_CTRL.FCB.isSet(previous))
        core.violation('pause-busy', 'FLOW_CTRL was written while a PAUSE was being sent');
      if (!regs.isSet(FLOW_CTRL.FCB)) return;
      if (this.canPause) this.send(regs.get(FLOW_CTRL.PT));
      else regs.put(FLOW_CTRL.FCB, false);
      if (!regs.isSet(R.CONFIG.DM)) core.unmodelled('back pressure in half duplex');
    });
  }

  reset(): void {
    this.repeat.cancel();
  }

  follow(fifoLevel: number): void {
    const { regs } = this.core;
    const room = FIFO_BYTES - fifoLevel;
    if (!this.repeat.isSet) {
      if (room <= 1024 * (regs.get(OP_MODE.RFA) + 1)) this.hold();
    } else if (room >= 1024 * (regs.get(OP_MODE.RFD) + 1)) {
      this.repeat.cancel();
      if (!regs.isSet(FLOW_CTRL.DZPQ)) this.send(0);
    }
  }

  private get canPause(): boolean {
    return this.core.regs.isSet(FLOW_CTRL.TFE) && this.core.regs.isSet(R.CONFIG.DM);
  }

  private hold(): void {
    const { regs, megabits } = this.core;
    if (!this.canPause || !regs.isSet(OP_MODE.EFC)) return;
    const quanta = regs.get(FLOW_CTRL.PT);
    this.send(quanta);
    this.repeat.after(
      (Math.max(quanta - REPEAT_MARGIN_QUANTA, REPEAT_MARGIN_QUANTA) * QUANTUM_BYTES * 8000) / megabits,
    );
  }

  private send(quanta: number): void {
    this.transmitter.sendPause(this.filters.ownAddress, quanta);
  }
}
