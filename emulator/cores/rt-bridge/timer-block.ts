import {
  type BlockDescription,
  INCREMENT_FRACTION_BITS,
  TIME_FRACTION_BITS,
  TIMER,
} from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { Field } from '../../../hal/registers.ts';
import { Block, type Part, TIMER_PERIOD_NS, timeNear } from './blocks.ts';
import type { AdjustableTimer } from './pipeline/adjustable-timer.ts';

const { COUNT_HIGH, COUNT_LOW, INCREMENT, INTERRUPT, INTERRUPT_ENABLE } = TIMER;

export function mapTimer(part: Part, at: BlockDescription, timer: AdjustableTimer): void {
  const { machine } = part;
  const block = new Block(part, 'timer', at.base, TIMER);
  const irq = machine.irq(at.irq);
  let matchNs: number | null = null;

  const updateIrq = (): void => irq.set((block.valueIn(INTERRUPT) & block.valueIn(INTERRUPT_ENABLE)) !== 0);
  const raise = (flag: Field): void => {
    block.put(flag, true);
    updateIrq();
  };
  const match = machine.clock.alarm(() => {
    matchNs = null;
    raise(INTERRUPT.MATCH);
  });
  const overflow = machine.clock.alarm(() => {
    raise(INTERRUPT.OVERFLOW);
    arm();
  });
  const arm = (): void => {
    if (matchNs !== null) match.at(timer.timeOf(matchNs));
    if (!block.isSet(INTERRUPT_ENABLE.OVERFLOW)) overflow.cancel();
    else overflow.at(timer.timeOf((Math.floor(timer.reading / TIMER_PERIOD_NS) + 1) * TIMER_PERIOD_NS));
  };

  timer.onAdjust(arm);
  block.state(INCREMENT).value = timer.increment;
  block.onWrite(INCREMENT, (written) => timer.setIncrement(written));
  block.onRead(COUNT_HIGH, () => {
    block.putTime(COUNT_HIGH, COUNT_LOW, timer.reading);
    block.state(COUNT_LOW).value += timer.fraction >>> (INCREMENT_FRACTION_BITS - TIME_FRACTION_BITS);
    return block.valueIn(COUNT_HIGH);
  });
  block.onPairWrite(TIMER.STEP_HIGH, TIMER.STEP_LOW, (high, low) => {
    const top = BigInt(block.valueIn(TIMER.STEP_TOP));
    timer.jump(BigInt.asIntN(64, (top << 48n) | (BigInt(high) << 16n) | BigInt(low >>> TIME_FRACTION_BITS)));
  });
  block.onPairWrite(TIMER.MATCH_HIGH, TIMER.MATCH_LOW, (high, low) => {
    matchNs = timeNear(high, low, timer.reading);
    arm();
  });
  block.onWrite(INTERRUPT, updateIrq);
  block.onWrite(INTERRUPT_ENABLE, () => {
    arm();
    updateIrq();
  });
}
