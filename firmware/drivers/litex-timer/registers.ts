// LiteX's timer: one 32-bit counter that counts down at the system clock, and in some designs a count of cycles.

import type { i32, u32 } from 'tsfw/hal';
import { type CsrBlockDescription, CsrLayout, type Csrs, consecutiveCsrs } from '../litex-registers.ts';

export interface LitexTimerDescription extends CsrBlockDescription {
  readonly irq?: i32;
  readonly clockHz: u32;
}

export const DEFAULT_CSRS: Csrs = consecutiveCsrs(
  ...['load', 'reload', 'en', 'update_value', 'value'],
  ...['ev_status', 'ev_pending', 'ev_enable'],
);

export type TimerRegisters = ReturnType<typeof registersOf>;

export function registersOf(description: LitexTimerDescription) {
  const layout = new CsrLayout("LiteX's timer", description, DEFAULT_CSRS);
  const LOAD = layout.storage('load');
  if (LOAD.count * (description.csrWidth ?? 32) !== 32) throw new RangeError("LiteX's timer must be 32 bits wide.");
  return {
    /** The counter is held at this while EN is 0. */
    LOAD,
    /** The counter takes this in the cycle after it shows 0. */
    RELOAD: layout.storage('reload'),
    EN: layout.storage('en'),
    /** A write copies the counter to VALUE. */
    UPDATE_VALUE: layout.storage('update_value'),
    VALUE: layout.status('value'),
    /** The event is the counter becoming 0. It is pending after reset. */
    EV_STATUS: layout.status('ev_status'),
    EV_PENDING: layout.storage('ev_pending'),
    EV_ENABLE: layout.storage('ev_enable'),
    /** A write copies the 64-bit count of cycles to UPTIME_CYCLES. */
    UPTIME_LATCH: layout.optionalStorage('uptime_latch'),
    UPTIME_CYCLES: layout.optionalStatus('uptime_cycles'),
  };
}
