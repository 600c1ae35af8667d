import type { Alarm, Clock } from '../kernel/clock.ts';
import { type Parts, wireOf } from './wire-of.ts';

/** What an undriven, pulled-up SDA reads as. */
export const RELEASED = 0xff;

/** Hears everything on the bus. `I2cTarget` adds address decoding. */
export interface I2cDevice {
  /** A START or a repeated START. */
  start(): void;
  stop(): void;
  /** A master sent a byte. True acknowledges it. */
  receive(byte: number): boolean;
  /** A master wants a byte. Null holds SCL low until the device calls the wire's `resume`. */
  transmit(): number | null;
  /** What the bus carried for that byte, and the master's answer. */
  transmitted(byte: number, acknowledged: boolean): void;
}

/** What a master does next. A `write` yields 1 if it was acknowledged, and a `read` yields the byte. */
export type I2cStep =
  | { readonly kind: 'start' | 'stop' | 'read' }
  | { readonly kind: 'write'; readonly byte: number }
  | { readonly kind: 'ack'; readonly acknowledged: boolean }
  /** Keeps SCL low until `until` holds. Call the wire's `resume` when it may. */
  | { readonly kind: 'hold'; readonly until: () => boolean };

export type I2cSteps<Result = void> = Generator<I2cStep, Result, number>;

/** One use of the bus by a master, from START to STOP. */
export interface I2cTransaction {
  readonly lowNs: number;
  readonly highNs: number;
  /** What follows the first START. */
  readonly steps: I2cSteps;
  onArbitrationLost(): void;
}

/** Reported when it ends. `value` is the byte; for `ack`, 1 or 0; for `clear`, the number of clock pulses. */
export interface I2cEvent {
  readonly kind: 'start' | 'byte' | 'ack' | 'stop' | 'stretch' | 'clear';
  readonly value: number;
  readonly startNs: number;
  readonly endNs: number;
}

interface Contender {
  readonly transaction: I2cTransaction;
  step: I2cStep | null;
}

/** The bus itself, as a process: it yields a time to let pass, or null to wait for `resume`. */
type Activity<Result = void> = Generator<number | null, Result, void>;

/** The I2C specification's bus clear: a device that holds SDA lets go within this many pulses. */
const CLEAR_PULSES = 9;

/** An I2C bus, a byte at a time. Masters that start together run in step, and the lower byte wins. */
export class I2cWire {
  /** Sees the answer to each byte that a master sends, and returns the answer that the master gets. */
  tamperAck: ((byte: number, acknowledged: boolean) => boolean) | null = null;
  private readonly devices: I2cDevice[] = [];
  private readonly observers: ((event: I2cEvent) => void)[] = [];
  private waiting: I2cTransaction[] = [];
  private contenders: Contender[] = [];
  private clockHeldUntil = 0;
  private dataHeldPulses = 0;
  private lowNs = 0;
  private highNs = 0;
  private lastByte = RELEASED;
  private readonly activity = this.run();
  private readonly alarm: Alarm;

  constructor(private readonly clock: Clock) {
    this.alarm = clock.alarm(() => {
      const { value } = this.activity.next();
      if (typeof value === 'number') this.alarm.after(value);
    });
  }

  get isBusy(): boolean {
    return this.contenders.length > 0;
  }

  get isDataHeld(): boolean {
    return this.dataHeldPulses > 0;
  }

  attach(device: I2cDevice): void {
    this.devices.push(device);
  }

  observe(observer: (event: I2cEvent) => void): void {
    this.observers.push(observer);
  }

  /** Starts as soon as the bus is free. */
  request(transaction: I2cTransaction): void {
    this.waiting.push(transaction);
    this.resume();
  }

  /** Takes back a request that has not started, and says whether it could. */
  withdraw(transaction: I2cTransaction): boolean {
    const before = this.waiting.length;
    this.waiting = this.waiting.filter((other) => other !== transaction);
    return this.waiting.length < before;
  }

  /** Call it when whatever held SCL low may be ready. */
  resume(): void {
    if (!this.alarm.isSet) this.alarm.after(0);
  }

  /** Stretches SCL from the next byte boundary until `ns` from now. `Infinity` is a stuck line, and 0 frees it. */
  holdClock(ns: number): void {
    this.clockHeldUntil = this.clock.now + ns;
    if (Number.isFinite(ns)) this.clock.after(ns, () => this.resume());
  }

  /** A device that lost count holds SDA low for `pulses` of a bus clear. `Infinity` is a short, and 0 frees it. */
  holdData(pulses: number): void {
    this.dataHeldPulses = pulses;
  }

  /** Pulses SCL until SDA is free, then sends STOP. */
  clear(periodNs: number, done: (freed: boolean) => void): void {
    const startNs = this.clock.now;
    const pulses = Math.min(this.dataHeldPulses, CLEAR_PULSES);
    this.clock.after((pulses + 1) * periodNs, () => {
      this.dataHeldPulses = Math.max(0, this.dataHeldPulses - pulses);
      this.report('clear', pulses, startNs);
      if (!this.isDataHeld) for (const device of this.devices) device.stop();
      done(!this.isDataHeld);
    });
  }

  private *run(): Activity {
    for (;;) {
      while (this.waiting.length === 0 || this.clock.now < this.clockHeldUntil) yield null;
      yield* this.open();
      while (this.contenders.length > 0) yield* this.perform();
      // The bus-free time between a STOP and a START.
      yield this.lowNs;
    }
  }

  /** A master that asks before SCL first falls has not seen the START, and joins in. */
  private *open(): Activity {
    const startNs = this.clock.now;
    yield this.waiting[0].highNs;
    this.contenders = this.waiting.splice(0).map((transaction) => ({ transaction, step: null }));
    if (this.contenders.length === 0) return;
    this.report('start', 0, startNs);
    for (const device of this.devices) device.start();
    this.advance(0);
  }

  private *perform(): Activity {
    yield* this.stretchUntil(() => this.releaseHolds() && this.clock.now >= this.clockHeldUntil);
    if (this.contenders.length === 0) return;
    // Clock synchronisation: the longest low and the shortest high.
    this.lowNs = Math.max(...this.contenders.map(({ transaction }) => transaction.lowNs));
    this.highNs = Math.min(...this.contenders.map(({ transaction }) => transaction.highNs));
    const step = this.contenders.map((contender) => contender.step as I2cStep).reduce(dominant);
    const result = yield* this.carry(step);
    const level = this.isDataHeld && step.kind === 'write' ? 0 : levelOf(step);
    const losers = this.contenders.filter((contender) => levelOf(contender.step as I2cStep) !== level);
    this.contenders = this.contenders.filter((contender) => !losers.includes(contender));
    for (const { transaction } of losers) transaction.onArbitrationLost();
    this.advance(result);
  }

  private *carry(step: I2cStep): Activity<number> {
    if (step.kind === 'write') return yield* this.write(step.byte);
    if (step.kind === 'read') return yield* this.read();
    if (step.kind === 'ack') {
      yield* this.pulse('ack', Number(step.acknowledged), 1);
      for (const device of this.devices) device.transmitted(this.lastByte, step.acknowledged);
    } else if (step.kind !== 'hold') {
      yield* this.pulse(step.kind, 0, 1);
      for (const device of this.devices) device[step.kind]();
    }
    return 0;
  }

  private *write(byte: number): Activity<number> {
    yield* this.pulse('byte', this.isDataHeld ? 0 : byte, 8);
    if (this.isDataHeld) return 1;
    const answered = this.devices.filter((device) => device.receive(byte)).length > 0;
    const acknowledged = Number(this.tamperAck?.(byte, answered) ?? answered);
    yield* this.pulse('ack', acknowledged, 1);
    return acknowledged;
  }

  private *read(): Activity<number> {
    this.lastByte = this.isDataHeld ? 0 : RELEASED;
    for (const device of this.devices) {
      yield* this.stretchUntil(() => {
        const byte = device.transmit();
        this.lastByte &= byte ?? RELEASED;
        return byte !== null;
      });
    }
    yield* this.pulse('byte', this.lastByte, 8);
    return this.lastByte;
  }

  private *pulse(kind: I2cEvent['kind'], value: number, count: number): Activity {
    const startNs = this.clock.now;
    yield count * (this.lowNs + this.highNs);
    this.report(kind, value, startNs);
  }

  private *stretchUntil(isReady: () => boolean): Activity {
    const startNs = this.clock.now;
    while (!isReady()) yield null;
    if (this.clock.now > startNs) this.report('stretch', 0, startNs);
  }

  /** Moves masters past the holds that are over, and says whether none is left. */
  private releaseHolds(): boolean {
    for (const contender of this.contenders) {
      while (contender.step?.kind === 'hold' && contender.step.until()) contender.step = nextStep(contender, 0);
    }
    this.contenders = this.contenders.filter(({ step }) => step !== null);
    return this.contenders.every(({ step }) => step?.kind !== 'hold');
  }

  private advance(result: number): void {
    for (const contender of this.contenders) contender.step = nextStep(contender, result);
    this.contenders = this.contenders.filter(({ step }) => step !== null);
  }

  private report(kind: I2cEvent['kind'], value: number, startNs: number): void {
    for (const observer of this.observers) observer({ kind, value, startNs, endNs: this.clock.now });
  }
}

function nextStep({ transaction }: Contender, result: number): I2cStep | null {
  return transaction.steps.next(result).value ?? null;
}

/** Orders what masters drive, lowest first. The specification leaves data against START or STOP undefined. */
function levelOf(step: I2cStep): number {
  if (step.kind === 'write') return step.byte;
  if (step.kind === 'ack') return step.acknowledged ? 0 : 1;
  return RELEASED + 1 + ['read', 'stop', 'start'].indexOf(step.kind);
}

function dominant(a: I2cStep, b: I2cStep): I2cStep {
  return levelOf(b) < levelOf(a) ? b : a;
}

/** The wire of an earlier part that has an `i2c` one. */
export function i2cWireOf(machine: Parts, user: string, part: string): I2cWire {
  return wireOf(machine, user, part, I2cWire, 'I2C');
}
