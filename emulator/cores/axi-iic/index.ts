import type { Field } from 'tsfw/hal';
import type { Core, I2cSteps, I2cTransaction } from 'tsfw/model';
import * as R from '../../../firmware/drivers/axi-iic/registers.ts';

const { CR, SR, ISR, TX_FIFO, FIFO_DEPTH } = R;
const WINDOW_BYTES = 0x200;
const READ = 1;

/** The master in dynamic mode. */
export default function axiIic(core: Core, { clockHz, busHz = 100_000 }: R.AxiIicDescription): void {
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES, takesNarrowAccess: true });
  const bus = core.i2cController();
  const words: number[] = [];
  const received: number[] = [];
  let transaction: I2cTransaction | null = null;
  let awaitsWord = false;

  const isRxFull = (): boolean => received.length > regs.get(R.RX_FIFO_PIRQ.DEPTH);
  const halfPeriodNs = (count: number): number => ((count + R.TIMING_OVERHEAD) * 1e9) / clockHz;

  function update(): void {
    const conditions =
      ISR.TX_EMPTY.of(Number(awaitsWord && words.length === 0)) |
      ISR.RX_FULL.of(Number(isRxFull())) |
      ISR.BNB.of(Number(!bus.isBusy)) |
      ISR.NAAS.mask |
      ISR.TX_HALF.of(Number(words.length <= FIFO_DEPTH / 2));
    regs.putWord(ISR, regs.getWord(ISR) | conditions);
    core.setInterrupt(regs.isSet(R.GIE.ENABLE) && (regs.getWord(ISR) & regs.getWord(R.IER)) !== 0);
    if (transaction) bus.resume();
    else if (regs.isSet(CR.EN) && TX_FIFO.START.isSet(words[0] ?? 0)) begin();
  }

  function raise(event: Field): void {
    regs.put(event, true);
    update();
  }

  /** The bus is free only after the last step has ended. */
  const settled = core.alarm(update);
  function end(): void {
    transaction = null;
    awaitsWord = false;
    settled.after(0);
  }

  function begin(): void {
    const mine: I2cTransaction = {
      lowNs: halfPeriodNs(regs.getWord(R.TLOW)),
      highNs: halfPeriodNs(regs.getWord(R.THIGH)),
      steps: untilAbandoned(messages(), () => transaction !== mine),
      onArbitrationLost(): void {
        if (transaction !== mine) return;
        end();
        regs.put(ISR.ARB_LOST, true);
      },
    };
    transaction = mine;
    bus.request(mine);
  }

  /** A reset or a cleared EN lets go of both lines, with no STOP. */
  function abandon(): void {
    if (transaction) bus.withdraw(transaction);
    bus.resume();
    end();
  }

  function* nextWord(): I2cSteps<number> {
    awaitsWord = true;
    update();
    yield { kind: 'hold', until: () => words.length > 0 };
    awaitsWord = false;
    const word = words.shift() as number;
    update();
    return word;
  }

  function* messages(): I2cSteps {
    for (let word = yield* nextWord(); ; ) {
      if (!(yield { kind: 'write', byte: TX_FIFO.DATA.get(word) })) {
        raise(ISR.TX_ERROR);
        break;
      }
      if (TX_FIFO.START.isSet(word) && word & READ) word = yield* read();
      if (TX_FIFO.STOP.isSet(word)) break;
      word = yield* nextWord();
      if (TX_FIFO.START.isSet(word)) yield { kind: 'start' };
    }
    yield { kind: 'stop' };
    end();
  }

  /** Returns the word that gave the count. */
  function* read(): I2cSteps<number> {
    if (words.length === 0)
      core.violation('late-read-count', "a read's count was not in TX_FIFO when its address ended");
    const word = yield* nextWord();
    const count = TX_FIFO.DATA.get(word);
    if (count === 0) core.violation('empty-read', 'a read takes 1 to 255 bytes');
    for (let left = count; left > 0; left--) {
      const byte = yield { kind: 'read' };
      yield { kind: 'ack', acknowledged: left > 1 };
      received.push(byte);
      if (left === 1) regs.put(ISR.TX_ERROR, true);
      update();
      yield { kind: 'hold', until: () => !isRxFull() };
    }
    return word;
  }

  function reset(): void {
    regs.reset();
    for (const half of [R.THIGH, R.TLOW]) regs.putWord(half, Math.ceil(clockHz / busHz / 2) - R.TIMING_OVERHEAD);
    words.length = received.length = 0;
    if (transaction) abandon();
    update();
  }

  regs.onWrite(R.SOFTR, (key) =>
    key === R.RESET_KEY ? reset() : core.violation('reset-key', 'SOFTR takes only 0x0a'),
  );
  regs.onWrite(CR, () => {
    if (regs.isSet(CR.MSMS) || regs.isSet(CR.RSTA)) core.unmodelled('START and STOP through CR; use dynamic mode');
    if (regs.isSet(CR.TX_FIFO_RESET)) words.length = 0;
    if (!regs.isSet(CR.EN) && transaction) abandon();
    update();
  });
  regs.onWrite(R.ADR, (written) => written !== 0 && core.unmodelled('the slave'));
  regs.onWrite(TX_FIFO, (word) => {
    if (words.length === FIFO_DEPTH) core.violation('tx-fifo-full', 'TX_FIFO was written while it was full');
    else if (!regs.isSet(CR.TX_FIFO_RESET)) words.push(word);
    update();
  });
  regs.onRead(R.RX_FIFO, () => {
    if (received.length === 0) core.violation('rx-fifo-empty', 'RX_FIFO was read while it was empty');
    const byte = received.shift() ?? 0;
    update();
    return byte;
  });
  regs.onRead(R.TX_FIFO_OCY, () => Math.max(0, words.length - 1));
  regs.onRead(R.RX_FIFO_OCY, () => Math.max(0, received.length - 1));
  regs.onRead(
    SR,
    () =>
      SR.BB.of(Number(bus.isBusy)) |
      SR.TX_FIFO_FULL.of(Number(words.length === FIFO_DEPTH)) |
      SR.RX_FIFO_FULL.of(Number(received.length === FIFO_DEPTH)) |
      SR.RX_FIFO_EMPTY.of(Number(received.length === 0)) |
      SR.TX_FIFO_EMPTY.of(Number(words.length === 0)),
  );
  regs.onRead(ISR, () => {
    // Another master may have freed the bus.
    update();
    return regs.getWord(ISR);
  });
  regs.onWrite(ISR, (_, previous) => {
    regs.putWord(ISR, regs.getWord(ISR) ^ previous);
    update();
  });
  for (const register of [R.GIE, R.IER, R.RX_FIFO_PIRQ]) regs.onWrite(register, update);
  core.onReset(reset);
  reset();
}

/** Ends the steps as soon as `isAbandoned` holds, even in the middle of a hold. */
function* untilAbandoned(steps: I2cSteps, isAbandoned: () => boolean): I2cSteps {
  for (let result = 0; !isAbandoned(); ) {
    const { value: step } = steps.next(result);
    if (!step) return;
    result = yield step.kind === 'hold' ? { kind: 'hold', until: () => isAbandoned() || step.until() } : step;
  }
}
