import * as registers from '../../../firmware/drivers/xilinx-timer/registers.ts';
import type { Device } from '../../kernel/bus.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { Counter } from './counter.ts';

const { TCSR, TLR, TCR } = registers;
const WINDOW_BYTES = 0x1000;
const UNMODELLED = TCSR.MDT.mask | TCSR.PWMA.mask | TCSR.CASC.mask;

export default class XilinxTimerModel {
  constructor(machine: Machine, name: string, { base, irq, clockHz, oneTimerOnly }: registers.XilinxTimerEntry) {
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    const line = machine.irq(irq);
    const oscillator = machine.oscillator(clockHz);
    const driveLine = (): void => line.set(counters[0].isInterrupting || counters[1].isInterrupting);
    const counters: Counter[] = [0, 1].map(
      (index) => new Counter(machine.clock, oscillator, regs.state(TCSR, index), regs.state(TLR, index), driveLine),
    );

    regs.onRead(TCR, (index) => counters[index].read());
    regs.onWrite(TLR, (_written, _previous, index) => counters[index].follow());
    regs.onWrite(TCSR, (written, _previous, index) => {
      if ((written & UNMODELLED) !== 0) machine.diagnostics.unmodelled(name, 'capture, PWM and cascade modes');
      for (const counter of TCSR.ENALL.isSet(written) ? counters : []) {
        counter.control.value |= TCSR.ENT.mask;
        counter.follow();
      }
      counters[index].follow();
      driveLine();
    });
    const isAbsent = (offset: number): boolean => {
      if (offset < TCSR.stride) return false;
      machine.diagnostics.violation(name, 'absent-counter', 'the second counter was used, and the timer has only one');
      return true;
    };
    const firstOnly: Device = {
      read: (offset, size): number => (isAbsent(offset) ? 0 : regs.read(offset, size)),
      write: (offset, size, value): void => (isAbsent(offset) ? undefined : regs.write(offset, size, value)),
    };
    machine.bus.map(name, base, WINDOW_BYTES, oneTimerOnly ? firstOnly : regs);
    machine.faults.offer('power-cut', name, () => {
      regs.reset();
      for (const counter of counters) counter.follow();
      driveLine();
    });
  }
}
