import type { Alarm } from '../kernel/clock.ts';
import type { DropReason } from '../kernel/drop-reasons.ts';
import type { Machine } from '../kernel/machine.ts';
import { Csma, type CsmaRules, SEND_FAILURES, type SendOutcome } from './csma.ts';
import type { Jack } from './ethernet.ts';
import { pauseFrame, QUANTUM_BYTES } from './pause.ts';
import { tapOf } from './shared-wire.ts';

const SENT: SendOutcome = { failure: null, collisions: 0, deferred: false };
const LINK_DOWN: SendOutcome = { ...SENT, failure: 'link-down' };
/** The time that a frame takes when it has no wire to go to. */
const UNWIRED_NS = 1000;

/** Sends a MAC's frames one at a time. PAUSE frames hold them back, as does CSMA/CD on a shared wire. */
export class MacSender {
  /** In half duplex the MAC sets its rules here. */
  rules: () => CsmaRules | null = () => null;
  private done: ((outcome: SendOutcome) => void) | null = null;
  private bytes: Uint8Array | null = null;
  private outcome = SENT;
  private readonly lastBit: Alarm;
  private readonly pauseEnd: Alarm;
  private readonly csma: Csma;

  /** `onReady` is called whenever it may take another frame. */
  constructor(
    private readonly machine: Machine,
    name: string,
    private readonly jack: Jack,
    private readonly onReady: () => void,
  ) {
    machine.probes.mayDrop(SEND_FAILURES);
    this.lastBit = machine.clock.alarm(() => this.finish(this.outcome));
    this.pauseEnd = machine.clock.alarm(onReady);
    this.csma = new Csma(machine.clock, machine.random.fork(name));
  }

  get isSending(): boolean {
    return this.done !== null;
  }

  get isPaused(): boolean {
    return this.pauseEnd.isSet;
  }

  get isReady(): boolean {
    return !this.isSending && !this.isPaused;
  }

  /** `done` is called at the frame's last bit, or when it is given up. */
  send(bytes: Uint8Array, corrupt: boolean, done: (outcome: SendOutcome) => void): void {
    const { jack } = this;
    const tap = jack.byteNs > 0 ? tapOf(jack) : undefined;
    const rules = tap && this.rules();
    this.done = done;
    this.bytes = bytes;
    if (tap && rules) {
      this.csma.send(tap, bytes, corrupt, rules, (outcome, frame) => {
        if (frame) jack.noteSent(frame);
        this.finish(outcome);
      });
      return;
    }
    const frame = jack.send(bytes, corrupt);
    this.outcome = frame ? SENT : LINK_DOWN;
    this.lastBit.at(frame?.endNs ?? jack.clock.now + UNWIRED_NS);
  }

  /** Takes the time of a frame that goes elsewhere than to the wire: into a loopback, or nowhere. */
  skip(done: () => void): void {
    this.done = done;
    this.outcome = SENT;
    this.lastBit.after(UNWIRED_NS);
  }

  /** Sends a PAUSE frame after the current frame, even while paused. */
  sendPause(source: number[], quanta: number): void {
    this.jack.send(pauseFrame(source, quanta));
  }

  obeyPause(quanta: number): void {
    this.pauseEnd.after(quanta * QUANTUM_BYTES * this.jack.byteNs);
  }

  /** Publishes a frame that this MAC lost, in either direction. */
  drop(reason: DropReason, frame: Uint8Array | null): void {
    this.machine.probes.onDrop?.(this.machine.ports.indexOf(this.jack), reason, frame);
  }

  reset(): void {
    this.done = null;
    this.csma.abort();
    this.lastBit.cancel();
    this.pauseEnd.cancel();
  }

  private finish(outcome: SendOutcome): void {
    const { done } = this;
    this.done = null;
    if (outcome.failure) this.drop(outcome.failure, this.bytes);
    done?.(outcome);
    this.onReady();
  }
}
