import type { Core } from 'tsfw/model';
import * as R from '../../../firmware/drivers/axi-gpio/registers.ts';

const { DATA, TRI, GIER, ISR, IER } = R;
const WINDOW_BYTES = 0x200;

export default function axiGpio(core: Core, { channels }: R.AxiGpioDescription): void {
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const updateInterrupt = (): void =>
    core.setInterrupt(regs.isSet(GIER.ENABLE) && (regs.getWord(ISR) & regs.getWord(IER)) !== 0);

  /** A channel that is built for one direction has no TRI register. */
  const inputsOf = (index: number): number => {
    const { direction } = channels[index];
    return direction === undefined ? regs.getWord(TRI, index) : direction === 'in' ? ~0 : 0;
  };
  const groups = channels.map(({ name, width = 32, activeLow }, index) =>
    core.pins(name ?? (index === 0 ? core.name : `${core.name}2`), width, {
      activeLow,
      onChange(levels: number, previous: number): void {
        if (((levels ^ previous) & inputsOf(index)) !== 0) regs.putWord(ISR, regs.getWord(ISR) | (1 << index));
        updateInterrupt();
      },
    }),
  );
  const drive = (index: number): void => groups[index].drive(regs.getWord(DATA, index), ~inputsOf(index));
  const isBuilt = (index: number): boolean => {
    if (index >= channels.length) core.violation('no-second-channel', 'the core is built with one channel');
    return index < channels.length;
  };

  // Outputs read back, as Xilinx's `XGpio_DiscreteSet` expects.
  regs.onRead(DATA, (index) => (isBuilt(index) ? groups[index].levels : 0));
  for (const register of [DATA, TRI]) regs.onWrite(register, (_, __, index) => isBuilt(index) && drive(index));
  regs.onWrite(ISR, (written, previous) => {
    regs.put(ISR.CHANNELS, written ^ previous);
    updateInterrupt();
  });
  for (const register of [GIER, IER]) regs.onWrite(register, updateInterrupt);

  const reset = (): void => {
    regs.reset();
    for (const [index, { doutDefault = 0, triDefault = TRI.reset }] of channels.entries()) {
      regs.putWord(DATA, doutDefault, index);
      regs.putWord(TRI, triDefault, index);
      drive(index);
    }
    regs.putWord(ISR, 0);
    updateInterrupt();
  };
  core.onReset(reset);
  reset();
}
