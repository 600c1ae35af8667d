import type { Field, Register } from 'tsfw/hal';
import { type Core, driveInterrupt } from 'tsfw/model';
import * as R from '../../../firmware/drivers/axi-stream-fifo/registers.ts';
import { NOTHING_CONNECTED, type StreamEngine, type StreamPart } from '../axi-dma/stream.ts';

const { ISR } = R;
const WINDOW_BYTES = 0x1000;
const WORD_BYTES = 4;
/** The control stream asks for no offload, and the status stream leads nowhere. */
const DESCRIPTOR_BYTES = 64;

const wordsOf = (bytes: number): number => Math.ceil(bytes / WORD_BYTES);

export default function axiStreamFifo(core: Core, description: R.AxiStreamFifoDescription): StreamEngine {
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const cycleNs = 1e9 / description.clockHz;
  const [control, status] = [0, 1].map(() => new DataView(new ArrayBuffer(DESCRIPTOR_BYTES)));
  let part = NOTHING_CONNECTED;

  const raise = driveInterrupt(core, regs, ISR, R.IER);
  const fail = (event: Field, rule: string, message: string): number => {
    core.violation(rule, message);
    raise(event);
    return 0;
  };

  /** The words that have no length yet, and the packets that have one. */
  const written: number[] = [];
  const outgoing: Uint8Array[] = [];
  let txWords = 0;
  const vacancy = (): number => description.txDepth - R.SPARE_WORDS - txWords;
  const sent = core.alarm(() => {
    const packet = outgoing.shift() as Uint8Array;
    txWords -= wordsOf(packet.length);
    part.send(packet, control);
    raise(ISR.TC);
    send();
  });
  const send = (): void => {
    if (sent.isSet || outgoing.length === 0) return;
    const { length } = outgoing[0];
    sent.at(Math.ceil(Math.max(core.nowNs, part.roomAt(length)) + wordsOf(length) * cycleNs));
  };
  regs.onRead(R.TDFV, vacancy);
  regs.onWrite(R.TDFD, (word) => {
    if (vacancy() === 0) return void fail(ISR.TPOE, 'write-while-full', 'TDFD was written while TDFV was 0');
    written.push(word);
    txWords++;
  });
  regs.onWrite(R.TLR, (length) => {
    if (length === 0 || wordsOf(length) !== written.length) {
      return void fail(ISR.TSE, 'length-mismatch', `TLR says ${length} bytes, and TDFD got ${written.length} words`);
    }
    const words = written.splice(0);
    outgoing.push(Uint8Array.from({ length }, (_, at) => words[at >> 2] >>> (8 * (at % WORD_BYTES))));
    send();
  });

  /** The packets whose length is still to be read, and the rest of the one whose length has been. */
  const incoming: Uint8Array[] = [];
  let unread: Uint8Array = new Uint8Array();
  let rxWords = 0;
  const received = core.alarm(() => {
    const packet = part.peek();
    if (!packet) return;
    part.pop(status);
    incoming.push(packet);
    rxWords += wordsOf(packet.length);
    raise(ISR.RC);
    receive();
  });
  const receive = (): void => {
    const words = wordsOf(part.peek()?.length ?? 0);
    if (received.isSet || words === 0 || rxWords + words > description.rxDepth - R.SPARE_WORDS) return;
    received.after(Math.ceil(words * cycleNs));
  };
  regs.onRead(R.RDFO, () => rxWords);
  regs.onRead(R.RLR, () => {
    if (unread.length > 0) return fail(ISR.RPURE, 'packet-unread', 'RLR was read before the last packet had been');
    if (incoming.length === 0) return fail(ISR.RPURE, 'read-while-empty', 'RLR was read while RDFO was 0');
    unread = incoming.shift() as Uint8Array;
    return unread.length;
  });
  regs.onRead(R.RDFD, () => {
    if (rxWords === 0) return fail(ISR.RPUE, 'read-while-empty', 'RDFD was read while RDFO was 0');
    if (unread.length === 0) return fail(ISR.RPORE, 'read-past-packet', 'RDFD was read past the length that RLR gave');
    const word = unread[0] | (unread[1] << 8) | (unread[2] << 16) | (unread[3] << 24);
    unread = unread.subarray(WORD_BYTES);
    rxWords--;
    receive();
    return word >>> 0;
  });

  const resetTransmit = (): void => {
    sent.cancel();
    written.length = outgoing.length = txWords = 0;
    raise(ISR.TRC);
  };
  const resetReceive = (): void => {
    received.cancel();
    incoming.length = rxWords = 0;
    unread = new Uint8Array();
    raise(ISR.RRC);
    receive();
  };
  const reset = (): void => {
    part.reset();
    regs.reset();
    resetTransmit();
    resetReceive();
  };
  const onKey = (register: Register, action: () => void): void =>
    regs.onWrite(register, (value) => {
      if (value === R.RESET_KEY) action();
    });
  onKey(R.TDFR, resetTransmit);
  onKey(R.RDFR, resetReceive);
  onKey(R.SRR, reset);
  core.onReset(reset);
  reset();

  return {
    connect: (connected: StreamPart): void => {
      part = connected;
    },
    wake: receive,
  };
}
