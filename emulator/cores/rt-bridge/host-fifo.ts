import { type BlockDescription, HOST_FIFO, HOST_FIFO_WORDS } from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { SerialLine } from '../../wires/serial.ts';
import { Block, type Part } from './blocks.ts';

const { RECEIVE, SEND, STATUS, INTERRUPT } = HOST_FIFO;
/** About one PCI access of the host PC, which moves a word each time. */
const WORD_NS = 1000;

/** `line` is the host PC's end. The host waits while the FIFO to the CPU is full, so no input is lost. */
export function mapHostFifo(part: Part, name: string, at: BlockDescription, line: SerialLine): void {
  const { machine } = part;
  const block = new Block(part, name, at.base, HOST_FIFO);
  const irq = machine.irq(at.irq);
  const toHost: number[] = [];
  const toCpu: number[] = [];

  const hostReads = machine.clock.alarm(() => {
    line.emit((toHost.shift() as number) & 0xff);
    if (toHost.length > 0) hostReads.after(WORD_NS);
  });
  const hostWrites = machine.clock.alarm(() => {
    toCpu.push(line.take());
    block.put(INTERRUPT.ARRIVED, true);
    irq.set(true);
    invite();
  });
  const invite = (): void => {
    if (line.hasInput && toCpu.length < HOST_FIFO_WORDS && !hostWrites.isSet) hostWrites.after(WORD_NS);
  };

  line.onInput = invite;
  block.onWrite(INTERRUPT, () => irq.set(block.isSet(INTERRUPT.ARRIVED)));
  block.onRead(
    STATUS,
    () =>
      STATUS.RECEIVED.of(Number(toCpu.length > 0)) |
      STATUS.SEND_FULL.of(Number(toHost.length === HOST_FIFO_WORDS)) |
      STATUS.SEND_EMPTY.of(Number(toHost.length === 0)),
  );
  block.onRead(RECEIVE, () => {
    if (toCpu.length === 0) block.forbid('pop-of-empty-fifo', 'RECEIVE was read while STATUS.RECEIVED was clear');
    const word = toCpu.shift() ?? 0;
    invite();
    return word;
  });
  block.onWrite(SEND, (word) => {
    if (toHost.length === HOST_FIFO_WORDS)
      block.forbid('fifo-overflow', 'SEND was written while STATUS.SEND_FULL was set');
    else if (toHost.push(word) === 1) hostReads.after(WORD_NS);
  });
}
