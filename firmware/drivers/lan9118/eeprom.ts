import { ADDRESS_BYTES, type i32, Status, type u8 } from 'tsfw/hal';
import type { Lan9118Bus } from './bus.ts';
import type { Lan9118 } from './driver.ts';
import { E2P_CMD, E2P_DATA, EEPROM_BYTES, EEPROM_SIGNATURE, EepromOp } from './registers.ts';

/** The chip itself gives up after 30 ms. */
const COMMAND_TIMEOUT_US = 50_000;
const ERASED = 0xff;

/** The 128 bytes beside the chip (section 5.1.3). It needs the chip awake, but not started. */
export class Lan9118Eeprom {
  private readonly bus: Lan9118Bus;

  constructor(mac: Lan9118) {
    this.bus = mac.bus;
  }

  /** A byte, or a negative `Status`. */
  read(at: u8): i32 {
    return this.run(EepromOp.Read, at) || E2P_DATA.BYTE.get(this.bus.read(E2P_DATA));
  }

  write(at: u8, value: u8): Status {
    let status = this.run(EepromOp.Unlock, at);
    if (status !== Status.Ok) return status;
    status = this.run(EepromOp.Erase, at);
    this.bus.write(E2P_DATA, value);
    status ||= this.run(EepromOp.Write, at);
    this.run(EepromOp.Lock, at);
    return status === Status.Ok && this.read(at) !== value ? Status.HardwareFault : status;
  }

  /** `Status.NotFound` if none was saved. */
  readAddress(address: Uint8Array): Status {
    const signature = this.read(0);
    if (signature !== EEPROM_SIGNATURE) return signature < 0 ? signature : Status.NotFound;
    for (let index = 0; index < ADDRESS_BYTES; index++) {
      const value = this.read(1 + index);
      if (value < 0) return value;
      address[index] = value;
    }
    return Status.Ok;
  }

  /** The signature goes first and comes back last, so a power cut leaves no address rather than half of one. */
  saveAddress(address: Uint8Array): Status {
    let status = this.write(0, ERASED);
    for (let index = 0; index < ADDRESS_BYTES; index++) status ||= this.write(1 + index, address[index]);
    return status || this.write(0, EEPROM_SIGNATURE);
  }

  private run(op: EepromOp, at: u8): Status {
    const { bus } = this;
    if (at >= EEPROM_BYTES) return Status.Invalid;
    // After a reset the chip is busy with the EEPROM itself.
    bus.settle(1);
    let status = bus.waitFor(E2P_CMD.BUSY, false, COMMAND_TIMEOUT_US);
    const command = E2P_CMD.OPCODE.of(op) | E2P_CMD.TIMED_OUT.mask | at;
    status ||= bus.run(E2P_CMD.BUSY, command, COMMAND_TIMEOUT_US);
    return status === Status.Ok && E2P_CMD.TIMED_OUT.isSet(bus.read(E2P_CMD)) ? Status.NoDevice : status;
  }
}
