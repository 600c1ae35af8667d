import { getU16LE, getU32LE } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import type { Chip } from './core.ts';

const { E2P_CMD, E2P_DATA, EepromOp, MAC } = R;

const COMMAND_NS = 20_000;
const RELOAD_NS = 7 * COMMAND_NS;
const PROGRAM_NS = 4_000_000;
const PROGRAMS = [EepromOp.Write, EepromOp.WriteAll, EepromOp.Erase, EepromOp.EraseAll];

export interface Eeprom {
  readonly bytes: Uint8Array;
  /** Follows every reset. */
  reload(): void;
}

/** A 93C46 of 128 bytes, blank at first. A write can only clear bits. */
export function eepromOf({ core, regs, mac }: Chip): Eeprom {
  const bytes = new Uint8Array(R.EEPROM_BYTES).fill(0xff);
  let isUnlocked = false;
  const done = core.alarm(() => {
    const op = regs.get(E2P_CMD.OPCODE);
    const at = regs.get(E2P_CMD.ADDRESS) % bytes.length;
    regs.put(E2P_CMD.BUSY, false);
    if (op === EepromOp.Read) regs.put(E2P_DATA.BYTE, bytes[at]);
    else if (op === EepromOp.Lock || op === EepromOp.Unlock) isUnlocked = op === EepromOp.Unlock;
    else if (op === EepromOp.Reload) {
      regs.putWord(E2P_CMD, E2P_CMD.LOADED.of(Number(bytes[0] === R.EEPROM_SIGNATURE)));
      if (!regs.isSet(E2P_CMD.LOADED)) return;
      mac.putWord(MAC.ADDRL, getU32LE(bytes, 1));
      mac.putWord(MAC.ADDRH, getU16LE(bytes, 5));
    } else if (!isUnlocked) regs.put(E2P_CMD.TIMED_OUT, true);
    else {
      const cells = op === EepromOp.Write || op === EepromOp.Erase ? bytes.subarray(at, at + 1) : bytes;
      cells.set(cells.map((old) => (op >= EepromOp.Erase ? 0xff : old & regs.get(E2P_DATA.BYTE))));
    }
  });

  function begin(command: number): void {
    const op = E2P_CMD.OPCODE.get(command);
    done.after(PROGRAMS.includes(op) ? PROGRAM_NS : op === EepromOp.Reload ? RELOAD_NS : COMMAND_NS);
  }

  function reload(): void {
    regs.putWord(E2P_CMD, E2P_CMD.BUSY.mask | E2P_CMD.OPCODE.of(EepromOp.Reload));
    begin(regs.getWord(E2P_CMD));
  }

  const lock = { isLocked: () => done.isSet, rule: 'eeprom-busy', why: 'was written while it was busy' };
  regs.lock(E2P_CMD, lock, (command) => E2P_CMD.BUSY.isSet(command) && begin(command));
  return { bytes, reload };
}
