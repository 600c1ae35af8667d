import type { Core, Oscillator, Registers } from 'tsfw/model';
import * as R from '../../../firmware/drivers/xilinx-timer/registers.ts';

const { TCSR, TLR, TCR } = R;
const WINDOW_BYTES = 0x1000;
const UNMODELLED = TCSR.MDT.mask | TCSR.PWMA.mask | TCSR.CASC.mask;
const LAST_COUNT = 0xffffffff;

interface Counter {
  read(): number;
  /** Call after every change to its control or load register. */
  follow(): void;
}

export default function xilinxTimer(core: Core, { clockHz, oneTimerOnly }: R.XilinxTimerEntry): void {
  const isFirst = (offset: number): boolean => {
    if (offset >= TCSR.stride)
      core.violation('absent-counter', 'the second counter was used, and the timer has only one');
    return offset < TCSR.stride;
  };
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES, admits: oneTimerOnly ? isFirst : undefined });
  const isInterrupting = (index: number): boolean => regs.isSet(TCSR.TINT, index) && regs.isSet(TCSR.ENIT, index);
  const driveLine = (): void => core.setInterrupt(isInterrupting(0) || isInterrupting(1));
  const counters = [0, 1].map((index) => counterOf(core, regs, index, core.oscillator(clockHz), driveLine));

  regs.onRead(TCR, (index) => counters[index].read());
  regs.onWrite(TLR, (_written, _previous, index) => counters[index].follow());
  regs.onWrite(TCSR, (written, _previous, index) => {
    if ((written & UNMODELLED) !== 0) core.unmodelled('capture, PWM and cascade modes');
    for (const each of TCSR.ENALL.isSet(written) ? counters.keys() : []) {
      regs.put(TCSR.ENT, true, each);
      counters[each].follow();
    }
    counters[index].follow();
    driveLine();
  });
  core.onReset(() => {
    regs.reset();
    for (const counter of counters) counter.follow();
    driveLine();
  });
}

/** One counter in generate mode. Its count is worked out when it is read, so only a rollover is an event. */
function counterOf(core: Core, regs: Registers, index: number, clock: Oscillator, onRollover: () => void): Counter {
  /** The count stood at `count` in cycle `since`, and has moved by `step` in each cycle after. */
  let [count, since, step] = [0, 0, 0];
  /** It rolled over without ARHT, and stands until it is loaded. */
  let hasExpired = false;
  const rolloverCycle = (): number => since + (step > 0 ? LAST_COUNT - count : count) + 1;

  // The reload takes a cycle of its own, so a period counting down is TLR + 2 cycles.
  const rollover = core.alarm(() => {
    hasExpired = !regs.isSet(TCSR.ARHT, index);
    if (hasExpired) run(read(), rolloverCycle(), 0);
    else run(regs.getWord(TLR, index), rolloverCycle() + 1, step);
    regs.put(TCSR.TINT, true, index);
    onRollover();
  });

  function run(from: number, cycle: number, by: number): void {
    [count, since, step] = [from, cycle, by];
    if (step === 0) rollover.cancel();
    else rollover.at(clock.timeOf(rolloverCycle()));
  }

  function read(): number {
    const cycle = clock.cyclesAt(core.nowNs);
    // In the cycle between a rollover and its reload, the count has wrapped.
    if (cycle < since) return step > 0 ? 0 : LAST_COUNT;
    return (count + step * (cycle - since)) >>> 0;
  }

  function follow(): void {
    const control = regs.getWord(TCSR, index);
    const isLoading = TCSR.LOAD.isSet(control);
    if (isLoading) hasExpired = false;
    const runs = TCSR.ENT.isSet(control) && !isLoading && !hasExpired;
    const by = runs ? (TCSR.UDT.isSet(control) ? -1 : 1) : 0;
    if (by !== step || isLoading) run(isLoading ? regs.getWord(TLR, index) : read(), clock.cyclesAt(core.nowNs), by);
  }

  return { read, follow };
}
