import * as R from '../../../firmware/drivers/intel-82540/registers.ts';
import type { Chip } from './core.ts';

const { EECD, EERD, Microwire, MICROWIRE_COMMAND_BITS, EEPROM_WORDS } = R;

const WORD_BITS = 16;
/** A command and a word at 1 MHz. */
const READ_NS = 1000 * (MICROWIRE_COMMAND_BITS + WORD_BITS);
const WRITE_NS = 4_000_000;
/** 00:AA:00:11:22:33, and the PCI identity. */
const CONTENTS = { 0: 0xaa00, 1: 0x1100, 2: 0x3322, 11: 0x100e, 12: 0x8086, 13: 0x100e, 14: 0x8086 };

export interface Eeprom {
  readonly words: Uint16Array;
  /** The chip takes its first receive address from it. */
  reset(): void;
}

/** A 93C46, behind EERD and on the pins of EECD. */
export function eepromOf({ core, regs }: Chip): Eeprom {
  const words = Object.assign(new Uint16Array(EEPROM_WORDS), CONTENTS);
  words[EEPROM_WORDS - 1] = R.EEPROM_SUM - words.reduce((sum, word) => sum + word);
  const readDone = core.alarm(() => {
    regs.put(EERD.DATA, words[regs.get(EERD.ADDRESS) % EEPROM_WORDS]);
    regs.put(EERD.DONE, true);
  });
  let readyAtNs = 0;
  let isWritable = false;
  /** The bits since the start bit, that one included, and how many they are. */
  let [shifted, bits] = [0, 0];
  const command = (): number => shifted >>> Math.max(0, bits - MICROWIRE_COMMAND_BITS);

  function output(): number {
    const dataBits = bits - MICROWIRE_COMMAND_BITS;
    if (bits === 0) return Number(core.nowNs >= readyAtNs);
    const isReading = dataBits > 0 && (command() & -EEPROM_WORDS) === Microwire.Read;
    return isReading ? words[command() % EEPROM_WORDS] >> (WORD_BITS - dataBits) : 0;
  }

  function execute(): void {
    const operation = command() & -EEPROM_WORDS;
    if (core.nowNs < readyAtNs) core.violation('eeprom-busy', 'the EEPROM got a command while it was writing');
    else if (operation === Microwire.WriteDisable) isWritable = command() >= Microwire.WriteEnable;
    else if (operation !== Microwire.Read && isWritable) {
      words[command() % EEPROM_WORDS] = operation === Microwire.Write ? shifted : 0xffff;
      readyAtNs = core.nowNs + WRITE_NS;
    }
  }

  regs.onWrite(EERD, (written) => {
    if (!EERD.START.isSet(written)) return;
    if (readDone.isSet || regs.isSet(EECD.GNT)) {
      core.violation('eeprom-busy', 'EERD was started during a read, or while software has the pins');
    }
    regs.take(EERD, ~EERD.ADDRESS.mask);
    readDone.after(READ_NS);
  });
  regs.onWrite(EECD, (pins, previous) => {
    regs.put(EECD.GNT, EECD.REQ.isSet(pins));
    if (!EECD.CS.isSet(pins)) {
      if (bits >= MICROWIRE_COMMAND_BITS) execute();
      shifted = bits = 0;
    } else if (!EECD.GNT.isSet(previous)) core.violation('eeprom-not-granted', 'EECD.CS was raised before EECD.GNT');
    else if (EECD.SK.isSet(pins & ~previous) && bits < MICROWIRE_COMMAND_BITS + WORD_BITS) {
      shifted = (shifted << 1) | EECD.DI.get(pins);
      if (shifted !== 0) bits++;
    }
  });
  regs.onRead(EECD, () => regs.getWord(EECD) | EECD.DO.of(output()));

  function reset(): void {
    readDone.cancel();
    regs.putWord(R.RAL, words[0] + words[1] * 0x10000);
    regs.putWord(R.RAH, words[2] + R.RAH.AV.mask);
  }
  return { words, reset };
}
