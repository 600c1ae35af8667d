import type { Core } from 'tsfw/model';
import { type LitexGpioDescription, namesOf, registersOf } from '../../../firmware/drivers/litex-gpio/registers.ts';

const WINDOW_BYTES = 0x100;
/** The chaser lights the LEDs one by one and puts them out again, once per second. */
const CHASE_NS = 1e9;

export default function litexGpio(core: Core, description: LitexGpioDescription): void {
  const { name = core.name, width = 32, direction, activeLow, chaser = false } = description;
  const R = registersOf(description);
  const names = namesOf(description);
  const regs = core.mapRegisters(Object.fromEntries(names.map((each) => [each, R[each]])), { size: WINDOW_BYTES });
  const mask = 2 ** width - 1;
  const hasEvents = names.includes('MODE');
  const updateInterrupt = (): void =>
    core.setInterrupt(hasEvents && (regs.getWord(R.EV_PENDING) & regs.getWord(R.EV_ENABLE)) !== 0);

  const pins = core.pins(name, width, {
    activeLow,
    onChange(levels: number, previous: number): void {
      if (!hasEvents) return;
      const events = (levels ^ previous) & (regs.getWord(R.MODE) | (levels ^ regs.getWord(R.EDGE)));
      regs.putWord(R.EV_PENDING, regs.getWord(R.EV_PENDING) | events);
      updateInterrupt();
    },
  });
  const drive = (): void => {
    if (direction !== 'in') pins.drive(regs.getWord(R.OUT), direction === 'out' ? mask : regs.getWord(R.OE));
  };

  let pattern = 0;
  const stepNs = CHASE_NS / (2 * width);
  const chase = core.alarm(() => {
    pattern = ((pattern << 1) | ((~pattern >>> (width - 1)) & 1)) & mask;
    pins.drive(pattern);
    // A pattern that nobody sees would only keep an idle board from ever being still.
    if (pins.isWatched) chase.after(stepNs);
  });

  for (const each of names.filter((each) => R[each].access === 'read-write')) {
    regs.onWrite(R[each], (written, previous) => {
      regs.putWord(R[each], (each === 'EV_PENDING' ? previous & ~written : written) & mask);
      chase.cancel();
      drive();
      updateInterrupt();
    });
  }
  if (direction !== 'out') regs.onRead(R.IN, () => pins.levels);

  const reset = (): void => {
    regs.reset();
    drive();
    if (hasEvents) regs.putWord(R.EV_PENDING, 0);
    updateInterrupt();
    pattern = 0;
    if (chaser) chase.after(stepNs);
  };
  core.onReset(reset);
  reset();
}
