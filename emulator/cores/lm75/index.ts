import * as R from '../../../firmware/drivers/lm75/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import type { Signal } from '../../kernel/signal.ts';
import { i2cWireOf } from '../../wires/i2c.ts';
import { I2cTarget } from '../../wires/i2c-target.ts';

interface Description {
  /** The I2C controller. */
  readonly bus: string;
  readonly address: number;
  /** What the OS pin drives while it is active. */
  readonly irq?: number;
  /** At power-up; the default is 25. */
  readonly celsius?: number;
}

const CONVERSION_NS = 100_000_000;
const REGISTERS: readonly Register[] = [R.TEMP, R.CONFIG, R.THYST, R.TOS];

/** An LM75 temperature sensor. */
export default class Lm75Model extends I2cTarget {
  /** High while the OS pin is active, whichever its polarity. */
  readonly alarm: Signal;
  private readonly regs: RegisterFile;
  private readonly conversion: Alarm;
  private celsius: number;
  private register: Register = R.TEMP;
  /** Bytes moved since the address. */
  private position = 0;
  private word = 0;
  private isHot = false;
  private faults = 0;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly description: Description,
  ) {
    super();
    this.regs = new RegisterFile(name, R, machine.diagnostics);
    this.alarm = machine.irq(description.irq);
    this.conversion = machine.clock.alarm(() => this.convert());
    this.celsius = description.celsius ?? 25;
    this.convert();
    i2cWireOf(machine, name, description.bus).attach(this);
  }

  /** The next conversion sees it. */
  setTemperature(celsius: number): void {
    this.celsius = celsius;
    this.scheduleConversion();
  }

  protected select(address: number, isRead: boolean): boolean {
    if (address !== this.description.address) return false;
    this.position = 0;
    this.word = this.regs.state(this.register).value;
    if (isRead && this.regs.isSet(R.CONFIG.INTERRUPT_MODE)) this.alarm.set(false);
    return true;
  }

  protected write(byte: number): boolean {
    const position = this.position++;
    this.word = ((this.word << 8) | byte) & 0xffff;
    if (position === 0) {
      this.register = REGISTERS[byte % REGISTERS.length];
      if (byte >= REGISTERS.length)
        this.machine.diagnostics.violation(this.name, 'pointer', 'pointer bits 7:2 must be 0');
    } else if (position === (this.register === R.CONFIG ? 1 : 2)) {
      this.regs.write(this.register.offset, 4, this.register === R.CONFIG ? byte : this.word);
      if (this.regs.isSet(R.CONFIG.SHUTDOWN) && this.regs.isSet(R.CONFIG.INTERRUPT_MODE)) this.alarm.set(false);
      this.scheduleConversion();
    }
    return true;
  }

  protected read(): number {
    return this.register === R.CONFIG || this.position++ % 2 === 1 ? this.word & 0xff : this.word >> 8;
  }

  /** Conversions run all the time, but only those that can change something are simulated. */
  private scheduleConversion(): void {
    this.conversion.at((Math.floor(this.machine.clock.now / CONVERSION_NS) + 1) * CONVERSION_NS);
  }

  private convert(): void {
    const { regs } = this;
    if (regs.isSet(R.CONFIG.SHUTDOWN)) return;
    const millidegrees = Math.min(Math.max(1000 * this.celsius, R.MIN_MILLIDEGREES), R.MAX_MILLIDEGREES);
    regs.put(R.TEMP.HALF_DEGREES, Math.round(millidegrees / R.MILLIDEGREES_PER_STEP));
    const signed = (register: Register): number => regs.state(register).value << 16;
    const crossed = this.isHot ? signed(R.TEMP) < signed(R.THYST) : signed(R.TEMP) > signed(R.TOS);
    this.faults = crossed ? this.faults + 1 : 0;
    const trips = this.faults >= R.FAULT_COUNTS[regs.get(R.CONFIG.FAULT_QUEUE)];
    if (trips) {
      this.isHot = !this.isHot;
      this.faults = 0;
    }
    this.alarm.set(regs.isSet(R.CONFIG.INTERRUPT_MODE) ? this.alarm.level || trips : this.isHot);
    if (crossed) this.scheduleConversion();
  }
}
