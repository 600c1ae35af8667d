import type { Register } from 'tsfw/hal';
import type { Core, InterruptOutput } from 'tsfw/model';
import * as R from '../../../firmware/drivers/lm75/registers.ts';

interface Description {
  /** The I2C controller. */
  readonly bus: string;
  readonly address: number;
  /** What the OS pin drives while it is active. */
  readonly irq?: number;
  /** The temperature at power-up. The default is 25. */
  readonly celsius?: number;
}

interface Lm75 {
  /** High while the OS pin is active, whichever its polarity. */
  readonly alarm: InterruptOutput;
  /** The new temperature shows at the next conversion. */
  setTemperature(celsius: number): void;
}

const CONVERSION_NS = 100_000_000;
const REGISTERS: readonly Register[] = [R.TEMP, R.CONFIG, R.THYST, R.TOS];

export default function lm75(core: Core, { bus, address, irq, celsius = 25 }: Description): Lm75 {
  const regs = core.createRegisters(R);
  const alarm = core.interrupt(irq);
  const conversion = core.alarm(convert);
  /** Conversions run all the time, but only those that can change something are simulated. */
  const scheduleConversion = (): void => conversion.at((Math.floor(core.nowNs / CONVERSION_NS) + 1) * CONVERSION_NS);
  let register: Register = R.TEMP;
  /** Bytes moved since the address. */
  let position = 0;
  let word = 0;
  let isHot = false;
  let faults = 0;

  function convert(): void {
    if (regs.isSet(R.CONFIG.SHUTDOWN)) return;
    const millidegrees = Math.min(Math.max(1000 * celsius, R.MIN_MILLIDEGREES), R.MAX_MILLIDEGREES);
    regs.put(R.TEMP.HALF_DEGREES, Math.round(millidegrees / R.MILLIDEGREES_PER_STEP));
    const signed = (temperature: Register): number => regs.getWord(temperature) << 16;
    const crossed = isHot ? signed(R.TEMP) < signed(R.THYST) : signed(R.TEMP) > signed(R.TOS);
    faults = crossed ? faults + 1 : 0;
    const trips = faults >= R.FAULT_COUNTS[regs.get(R.CONFIG.FAULT_QUEUE)];
    if (trips) [isHot, faults] = [!isHot, 0];
    alarm.set(regs.isSet(R.CONFIG.INTERRUPT_MODE) ? alarm.level || trips : isHot);
    if (crossed) scheduleConversion();
  }

  core.i2cDevice(bus, {
    select(selected, isRead) {
      if (selected !== address) return false;
      position = 0;
      word = regs.getWord(register);
      if (isRead && regs.isSet(R.CONFIG.INTERRUPT_MODE)) alarm.set(false);
      return true;
    },
    write(byte) {
      word = ((word << 8) | byte) & 0xffff;
      if (position === 0) {
        register = REGISTERS[byte % REGISTERS.length];
        if (byte >= REGISTERS.length) core.violation('pointer', 'pointer bits 7:2 must be 0');
      } else if (position === (register === R.CONFIG ? 1 : 2)) {
        regs.write(register.offset, register === R.CONFIG ? byte : word);
        if (regs.isSet(R.CONFIG.SHUTDOWN) && regs.isSet(R.CONFIG.INTERRUPT_MODE)) alarm.set(false);
        scheduleConversion();
      }
      position++;
      return true;
    },
    read: () => (register === R.CONFIG || position++ % 2 === 1 ? word & 0xff : word >> 8),
  });
  convert();
  return {
    alarm,
    setTemperature(next) {
      celsius = next;
      scheduleConversion();
    },
  };
}
