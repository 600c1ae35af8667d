import type { MacFeature, PauseControl, Status, u32 } from 'tsfw/hal';
import type { Lan9118 } from './driver.ts';
import { AFC_CFG, LEVEL_BYTES, MAC } from './registers.ts';

const { FLOW } = MAC;
const LONGEST_QUANTA = 0xffff;
/** Section 5.1.2: this code means 50 µs at 100 Mbit/s. */
const BACK_PRESSURE_DURATION = 4;
const TOTAL_KIB = 16;
/** Each KiB that does not send adds this much to the RX data FIFO. */
const RECEIVE_BYTES_PER_KIB = 960;

/** The chip pauses its partner when the RX data FIFO is two thirds full, until it is down to one third (section 7.3). */
export class Lan9118FlowControl implements PauseControl, MacFeature {
  private readonly marks: u32;
  private maySend = false;
  private obeys = false;

  constructor(private readonly mac: Lan9118) {
    const third = Math.floor(((TOTAL_KIB - mac.sendKiB) * RECEIVE_BYTES_PER_KIB) / LEVEL_BYTES / 3);
    this.marks = AFC_CFG.HIGH.of(2 * third) | AFC_CFG.LOW.of(third) | AFC_CFG.BACK_DUR.of(BACK_PRESSURE_DURATION);
    mac.addFeature(this);
  }

  /** In half duplex, `maySend` turns on back pressure (section 7.3.1). */
  setPause(maySend: boolean, obeys: boolean): Status {
    this.maySend = maySend;
    this.obeys = obeys;
    return this.apply();
  }

  configure(): Status {
    return this.apply();
  }

  apply(): Status {
    this.mac.bus.write(AFC_CFG, this.marks | (this.maySend ? AFC_CFG.FCANY.mask : 0));
    return this.mac.bus.writeMac(FLOW, FLOW.QUANTA.of(LONGEST_QUANTA) | (this.obeys ? FLOW.ENABLE.mask : 0));
  }
}
