import type { Alarm, Clock } from '../kernel/clock.ts';
import type { SerialLine } from './serial.ts';

/** However fast the line, the terminal types no more bytes per second than one at 115,200 baud. */
const TYPING_NS = 86_806;

export interface UartEvents {
  /** The oldest byte of `outgoing` has left. */
  sent(): void;
  received(byte: number): void;
}

/** The two shift registers of a UART model: they move bytes over a line, one byte time each. */
export class UartShifter {
  /** Bytes to send. The first is on the wire. */
  readonly outgoing: number[] = [];
  private readonly sending: Alarm;
  private readonly receiving: Alarm;

  constructor(
    clock: Clock,
    private readonly line: SerialLine,
    public byteNs: number,
    events: UartEvents,
  ) {
    this.sending = clock.alarm(() => {
      line.emit(this.outgoing.shift() as number);
      if (this.outgoing.length > 0) this.sending.after(this.byteNs);
      events.sent();
    });
    this.receiving = clock.alarm(() => {
      events.received(line.take());
      this.awaitInput();
    });
    line.onInput = (): void => this.awaitInput();
    line.drain = (): void => {
      this.sending.cancel();
      for (const byte of this.outgoing.splice(0)) line.emit(byte);
    };
  }

  send(byte: number): void {
    if (this.outgoing.push(byte) === 1) this.sending.after(this.byteNs);
  }

  /** Forgets all but the byte on the wire. */
  discardOutgoing(): void {
    this.outgoing.splice(1);
  }

  private awaitInput(): void {
    if (this.line.hasInput && !this.receiving.isSet) this.receiving.after(Math.max(this.byteNs, TYPING_NS));
  }
}
