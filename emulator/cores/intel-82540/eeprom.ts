import * as R from '../../../firmware/drivers/intel-82540/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Core } from './core.ts';

const { EECD, EERD, Microwire, MICROWIRE_COMMAND_BITS, EEPROM_WORDS } = R;

const WORD_BITS = 16;
/** A command and a word at 1 MHz. */
const READ_NS = 1000 * (MICROWIRE_COMMAND_BITS + WORD_BITS);
const WRITE_NS = 4_000_000;
/** 00:AA:00:11:22:33, and the PCI identity. */
const CONTENTS = { 0: 0xaa00, 1: 0x1100, 2: 0x3322, 11: 0x100e, 12: 0x8086, 13: 0x100e, 14: 0x8086 };

/** A 93C46, behind EERD and on the pins of EECD. */
export class Eeprom {
  readonly words = Object.assign(new Uint16Array(EEPROM_WORDS), CONTENTS);
  private readonly readDone: Alarm;
  private readyAtNs = 0;
  private isWritable = false;
  /** The bits since the start bit, that one included. */
  private shifted = 0;
  private bits = 0;

  constructor(private readonly core: Core) {
    const { regs, machine } = core;
    this.words[EEPROM_WORDS - 1] = R.EEPROM_SUM - this.words.reduce((sum, word) => sum + word);
    this.readDone = machine.clock.alarm(() => {
      regs.put(EERD.DATA, this.words[regs.get(EERD.ADDRESS) % EEPROM_WORDS]);
      regs.put(EERD.DONE, true);
    });
    regs.onWrite(EERD, (written) => {
      if (!EERD.START.isSet(written)) return;
      if (this.readDone.isSet || regs.isSet(EECD.GNT)) {
        core.violation('eeprom-busy', 'EERD was started during a read, or while software has the pins');
      }
      regs.state(EERD).value &= EERD.ADDRESS.mask;
      this.readDone.after(READ_NS);
    });
    regs.onWrite(EECD, (written, previous) => this.drive(written, previous));
    regs.onRead(EECD, () => regs.state(EECD).value | EECD.DO.of(this.output));
  }

  /** The chip takes its first receive address from here. */
  load(): void {
    const { regs } = this.core;
    const { words } = this;
    this.readDone.cancel();
    regs.state(R.RAL).value = words[0] + words[1] * 0x10000;
    regs.state(R.RAH).value = words[2] + R.RAH.AV.mask;
  }

  private get command(): number {
    return this.shifted >>> Math.max(0, this.bits - MICROWIRE_COMMAND_BITS);
  }

  private get output(): number {
    const dataBits = this.bits - MICROWIRE_COMMAND_BITS;
    if (this.bits === 0) return Number(this.core.machine.clock.now >= this.readyAtNs);
    const isReading = dataBits > 0 && (this.command & -EEPROM_WORDS) === Microwire.Read;
    return isReading ? this.words[this.command % EEPROM_WORDS] >> (WORD_BITS - dataBits) : 0;
  }

  private drive(pins: number, previous: number): void {
    const { core } = this;
    core.regs.put(EECD.GNT, EECD.REQ.isSet(pins));
    if (!EECD.CS.isSet(pins)) this.deselect();
    else if (!EECD.GNT.isSet(previous)) core.violation('eeprom-not-granted', 'EECD.CS was raised before EECD.GNT');
    else if (EECD.SK.isSet(pins & ~previous) && this.bits < MICROWIRE_COMMAND_BITS + WORD_BITS) {
      this.shifted = (this.shifted << 1) | EECD.DI.get(pins);
      if (this.shifted !== 0) this.bits++;
    }
  }

  private deselect(): void {
    const { command, bits, shifted } = this;
    const { now } = this.core.machine.clock;
    const operation = command & -EEPROM_WORDS;
    this.shifted = 0;
    this.bits = 0;
    if (bits < MICROWIRE_COMMAND_BITS) return;
    if (now < this.readyAtNs) this.core.violation('eeprom-busy', 'the EEPROM got a command while it was writing');
    else if (operation === Microwire.WriteDisable) this.isWritable = command >= Microwire.WriteEnable;
    else if (operation !== Microwire.Read && this.isWritable) {
      this.words[command % EEPROM_WORDS] = operation === Microwire.Write ? shifted : 0xffff;
      this.readyAtNs = now + WRITE_NS;
    }
  }
}
