import {
  type BlockDescription,
  CPU_SEND,
  EVENT,
  FIFO,
  HEADER,
  SEND_HEADER_OFFSET,
} from '../../../firmware/drivers/rt-bridge/registers.ts';
import { setU16BE, setU32BE } from '../../../hal/bytes.ts';
import { TAG_BYTES, TYPE_OFFSET } from '../../../hal/ethernet.ts';
import { Block, type Part } from './blocks.ts';
import type { CpuBuffers } from './buffer-blocks.ts';
import { BY_PRIORITY, Descriptor } from './pipeline/descriptor.ts';
import type { Port } from './pipeline/port.ts';
import type { Switch } from './pipeline/switch.ts';

const { SOURCE_HIGH, ADDRESSES, DESTINATION_LOW, ORIGIN, ROUTE, CLASS } = HEADER;
/** Both FIFOs have 512 words. */
const HEADERS = 51;
const EVENTS = 102;
/** An EtherType, and up to 1,500 bytes. */
const MIN_CONTENT_BYTES = 2;
const MAX_CONTENT_BYTES = 1502;

/** Gives a block its `FIFO` registers and its interrupt. Returns the way in, which says whether there was room. */
function fifoOf<Entry>(
  block: Block,
  irq: number,
  hasRoomFor: (entry: Entry, waiting: readonly Entry[]) => boolean,
  show: (entry: Entry) => void,
): (entry: Entry) => boolean {
  const entries: Entry[] = [];
  const line = block.machine.irq(irq);
  block.onRead(FIFO.LEVEL, () => entries.length);
  block.onWrite(FIFO.POP, () => {
    const entry = entries.shift();
    if (entry) show(entry);
    else block.forbid('pop-of-empty-fifo', 'POP was written while LEVEL was 0');
    // A pop acknowledges its entry's interrupt, even if the next entry raises another at once.
    line.set(false);
    line.set(entries.length > 0);
  });
  return (entry) => {
    const hasRoom = hasRoomFor(entry, entries);
    if (hasRoom) entries.push(entry);
    else block.state(FIFO.OVERRUNS).value = (block.valueIn(FIFO.OVERRUNS) + 1) >>> 0;
    line.set(true);
    return hasRoom;
  };
}

export function mapEventQueue(part: Part, at: BlockDescription, port: Port): void {
  const { timer } = port.fabric;
  const block = new Block(part, `event queue ${port.link.port}`, at.base, { ...EVENT, ...FIFO });
  const push = fifoOf<[Descriptor, number]>(
    block,
    at.irq,
    (_, waiting) => waiting.length < EVENTS,
    ([frame, egressStamp]) => {
      block.put(EVENT.ORIGIN.IN_PORT, frame.inPort);
      block.put(EVENT.ORIGIN.PACKET_ID, frame.packetId);
      block.putTime(EVENT.INGRESS_HIGH, EVENT.INGRESS_LOW, frame.ingressStamp + timer.offsetNs);
      block.putTime(EVENT.EGRESS_HIGH, EVENT.EGRESS_LOW, egressStamp + timer.offsetNs);
    },
  );
  port.transmitter.onEvent = (frame, egressStamp) => push([frame, egressStamp]);
}

export function mapCpuQueue(part: Part, at: BlockDescription, core: Switch, buffers: CpuBuffers): void {
  const incoming = new Block(part, 'CPU queue', at.base, { ...HEADER, ...FIFO }, SEND_HEADER_OFFSET);
  const hasRoomFor = ({ inPort }: Descriptor, waiting: readonly Descriptor[]): boolean =>
    waiting.length < HEADERS &&
    waiting.filter((other) => other.inPort === inPort).length < (core.ports[inPort]?.cpuShare ?? HEADERS);
  const push = fifoOf<Descriptor>(incoming, at.irq, hasRoomFor, (frame) => {
    const contents = frame.bytes.subarray(TYPE_OFFSET + (frame.isTagged ? TAG_BYTES : 0));
    buffers.give(frame.buffer, contents);
    showHeader(incoming, frame, contents.length);
    incoming.putTime(HEADER.INGRESS_HIGH, HEADER.INGRESS_LOW, frame.ingressStamp + core.fabric.timer.offsetNs);
  });
  core.toCpu = (frame) => {
    if (!push(frame)) core.fabric.drop(core.cpuPort, 'queue-full', frame);
  };

  const base = at.base + SEND_HEADER_OFFSET;
  const outgoing = new Block(part, 'CPU queue sender', base, { ...HEADER, ...CPU_SEND }, SEND_HEADER_OFFSET);
  outgoing.onWrite(CPU_SEND.SEND, () => {
    const length = outgoing.get(ROUTE.LENGTH);
    if (length < MIN_CONTENT_BYTES || length > MAX_CONTENT_BYTES) {
      outgoing.forbid('frame-length', `LENGTH is ${length}, not ${MIN_CONTENT_BYTES} to ${MAX_CONTENT_BYTES}`);
      return;
    }
    const contents = buffers.takeBack(outgoing.get(ROUTE.BUFFER), 'sent');
    if (!contents) return;
    const frame = readHeader(outgoing, contents.subarray(0, length), core);
    outgoing.put(CPU_SEND.PACKET_ID.VALUE, frame.packetId + 1);
    core.inputArbiter.offer(frame);
  });
}

function showHeader(block: Block, frame: Descriptor, length: number): void {
  block.state(SOURCE_HIGH).value = Math.floor(frame.source / 2 ** 16);
  block.put(ADDRESSES.SOURCE_LOW, frame.source);
  block.put(ADDRESSES.DESTINATION_HIGH, frame.destination / 2 ** 32);
  block.state(DESTINATION_LOW).value = frame.destination >>> 0;
  block.put(ORIGIN.VLAN, frame.vlan);
  block.put(ORIGIN.IN_PORT, frame.inPort);
  block.put(ORIGIN.PACKET_ID, frame.packetId);
  block.put(ROUTE.OUT_PORTS, frame.outPorts);
  block.put(ROUTE.EVENT, frame.raisesEvent);
  block.put(ROUTE.TRANSPARENT_CLOCK, frame.updatesTransparentClock);
  block.put(ROUTE.LENGTH, length);
  block.put(ROUTE.BUFFER, frame.buffer);
  block.put(CLASS.QUEUE, frame.queue === BY_PRIORITY ? 0 : frame.queue);
  block.put(CLASS.PRIORITY, frame.priority);
  block.put(CLASS.TAGGED, frame.isTagged);
}

function readHeader(block: Block, contents: Uint8Array, core: Switch): Descriptor {
  const bytes = new Uint8Array(TYPE_OFFSET + contents.length);
  setU16BE(bytes, 0, block.get(ADDRESSES.DESTINATION_HIGH));
  setU32BE(bytes, 2, block.valueIn(DESTINATION_LOW));
  setU32BE(bytes, 6, block.valueIn(SOURCE_HIGH));
  setU16BE(bytes, 10, block.get(ADDRESSES.SOURCE_LOW));
  bytes.set(contents, TYPE_OFFSET);

  const frame = new Descriptor(bytes, core.cpuPort, block.get(ROUTE.BUFFER), block.get(ORIGIN.VLAN));
  frame.packetId = block.get(CPU_SEND.PACKET_ID.VALUE);
  frame.ingressStamp = core.fabric.timer.reading - core.fabric.timer.offsetNs;
  frame.priority = block.get(CLASS.PRIORITY);
  frame.bypassesFdb = block.isSet(ORIGIN.BYPASS_FDB);
  frame.outPorts = block.get(ROUTE.OUT_PORTS);
  frame.queue = block.get(CLASS.QUEUE);
  frame.updatesTransparentClock = block.isSet(ROUTE.TRANSPARENT_CLOCK);
  frame.raisesEvent = block.isSet(ROUTE.EVENT);
  return frame;
}
