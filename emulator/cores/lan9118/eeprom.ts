import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import { getU16LE, getU32LE } from '../../../hal/bytes.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Core } from './core.ts';

const { E2P_CMD, E2P_DATA, EepromOp, MAC } = R;

const COMMAND_NS = 20_000;
const RELOAD_NS = 7 * COMMAND_NS;
const PROGRAM_NS = 4_000_000;
const PROGRAMS = [EepromOp.Write, EepromOp.WriteAll, EepromOp.Erase, EepromOp.EraseAll];

/** A 93C46 of 128 bytes, blank at first. A write can only clear bits. */
export class Eeprom {
  readonly bytes = new Uint8Array(R.EEPROM_BYTES).fill(0xff);
  private readonly done: Alarm;
  private isUnlocked = false;

  constructor(private readonly core: Core) {
    const { regs } = core;
    this.done = core.machine.clock.alarm(() => this.finish());
    regs.onWrite(E2P_CMD, (written, previous) => {
      if (this.done.isSet) {
        core.violation('eeprom-busy', 'E2P_CMD was written while it was busy');
        regs.state(E2P_CMD).value = previous;
      } else if (E2P_CMD.BUSY.isSet(written)) this.begin();
    });
  }

  /** Follows every reset. */
  reload(): void {
    this.core.regs.state(E2P_CMD).value = (E2P_CMD.BUSY.mask | E2P_CMD.OPCODE.of(EepromOp.Reload)) >>> 0;
    this.begin();
  }

  private begin(): void {
    const op = this.core.regs.get(E2P_CMD.OPCODE);
    this.done.after(PROGRAMS.includes(op) ? PROGRAM_NS : op === EepromOp.Reload ? RELOAD_NS : COMMAND_NS);
  }

  private finish(): void {
    const { bytes } = this;
    const { regs, mac } = this.core;
    const op = regs.get(E2P_CMD.OPCODE);
    const at = regs.get(E2P_CMD.ADDRESS) % bytes.length;
    regs.put(E2P_CMD.BUSY, false);
    if (op === EepromOp.Read) regs.put(E2P_DATA.BYTE, bytes[at]);
    else if (op === EepromOp.Lock || op === EepromOp.Unlock) this.isUnlocked = op === EepromOp.Unlock;
    else if (op === EepromOp.Reload) {
      regs.state(E2P_CMD).value = E2P_CMD.LOADED.of(Number(bytes[0] === R.EEPROM_SIGNATURE));
      if (!regs.isSet(E2P_CMD.LOADED)) return;
      mac.state(MAC.ADDRL).value = getU32LE(bytes, 1);
      mac.state(MAC.ADDRH).value = getU16LE(bytes, 5);
    } else if (!this.isUnlocked) regs.put(E2P_CMD.TIMED_OUT, true);
    else {
      const cells = op === EepromOp.Write || op === EepromOp.Erase ? bytes.subarray(at, at + 1) : bytes;
      cells.set(cells.map((old) => (op >= EepromOp.Erase ? 0xff : old & regs.get(E2P_DATA.BYTE))));
    }
  }
}
