import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import { getU16BE } from '../../../hal/bytes.ts';
import { FCS_BYTES, MIN_FRAME_BYTES } from '../../../hal/ethernet.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Frame, Jack } from '../../wires/ethernet.ts';
import type { AccessList } from './acl.ts';
import type { Chip } from './chip.ts';
import { Egress } from './egress.ts';
import { IngressLimits } from './limits.ts';
import { Lookup, type Verdict } from './lookup.ts';
import { MAX_LENGTH_FIELD, Packet } from './packet.ts';
import type { Tables } from './tables.ts';

const { Mib } = R;
const { TAIL_FROM_HOST } = R.LAYOUT;

const TYPE_CONTROL = 0x8808;
const PAUSE_ADDRESS = 0x0180c2000001;
const PAUSE_OPCODE = 1;

export interface Link {
  readonly jack: Jack;
  /** Whether the link runs with flow control. */
  readonly pauses: boolean;
}

/** Takes each frame from its last bit on the wire to the queues of the ports that it leaves by. */
export class SwitchEngine {
  private readonly lookup: Lookup;
  private readonly limits: IngressLimits[];
  private readonly egresses: Egress[];

  constructor(
    private readonly chip: Chip,
    private readonly tables: Tables,
    private readonly links: readonly Link[],
    lists: readonly AccessList[],
  ) {
    this.lookup = new Lookup(chip, tables, lists);
    this.limits = links.map(({ jack }, port) => new IngressLimits(chip, port, jack));
    this.egresses = links.map(({ jack }, port) => new Egress(chip, port, jack, tables.mib));
    chip.machine.probes.gauges.set('buffers-in-use', () => chip.buffersInUse);
    chip.regs.onWrite(R.INGRESS_3, (written, _, port) => {
      if (R.INGRESS_3.APPLY.isSet(written)) this.limits[port].apply();
    });
  }

  /** After the registers were reset. */
  reloadLimits(): void {
    for (const limits of this.limits) limits.apply();
  }

  discardFrames(): void {
    for (const egress of this.egresses) egress.discardAll();
  }

  /** Returns whether the frame was a good one. */
  receive(port: number, frame: Frame): boolean {
    const { chip } = this;
    const { mib } = this.tables;
    if (!chip.isRunning) {
      chip.drop(port, 'switch-stopped', frame.bytes);
      return false;
    }
    const hasTail = port === R.HOST_PORT && chip.regs.isSet(R.GLOBAL_10.TAIL_TAG);
    const packet = new Packet(hasTail ? frame.bytes.subarray(0, -1) : frame.bytes, port, frame.startNs);
    mib.countArrival(port, frame.bytes.length + FCS_BYTES);

    const fault = this.checkFrame(packet, frame);
    const tail = hasTail ? frame.bytes[frame.bytes.length - 1] : TAIL_FROM_HOST.LOOK_UP.mask;
    let verdict = fault ?? this.decide(packet, tail);
    if (packet.isHighPriority) mib.add(port, Mib.RxHighPriorityBytes, frame.bytes.length + FCS_BYTES);
    if (typeof verdict === 'number') verdict = this.limits[port].check(packet) ?? verdict;
    if (typeof verdict === 'string') chip.drop(port, verdict, frame.bytes);

    packet.isCorrupt = fault !== null;
    if (fault && !chip.regs.isSet(R.PORT_12.PASS_ALL, port)) return false;
    const ports = typeof verdict === 'number' ? verdict : 0;
    this.enqueue(packet, ports | this.lookup.sniffers(port, ports));
    return fault === null;
  }

  /** Section 3.2.4. */
  private checkFrame(packet: Packet, { bytes, corrupt }: Frame): DropReason | null {
    const { mib } = this.tables;
    if (bytes.length < MIN_FRAME_BYTES) mib.add(packet.port, corrupt ? Mib.RxFragments : Mib.RxUndersize);
    else if (packet.bytes.length + FCS_BYTES > this.maxSize(packet)) {
      mib.add(packet.port, corrupt ? Mib.RxJabbers : Mib.RxOversize);
    } else if (corrupt) mib.add(packet.port, Mib.RxCrcErrors);
    else if (!this.chip.regs.isSet(R.GLOBAL_1.LENGTH_CHECK) || hasRightLength(packet)) return null;
    return corrupt ? 'bad-fcs' : 'bad-length';
  }

  private maxSize({ isTagged }: Packet): number {
    const { regs } = this.chip;
    if (regs.isSet(R.GLOBAL_1.FRAMES_2K)) return 2000;
    if (regs.isSet(R.GLOBAL_2.FRAMES_1536)) return 1536;
    return isTagged ? 1522 : 1518;
  }

  private decide(packet: Packet, tail: number): Verdict {
    if (this.isConsumedByMac(packet)) return 'filtered';
    if (TAIL_FROM_HOST.LOOK_UP.isSet(tail)) return this.lookup.route(packet);
    if (TAIL_FROM_HOST.PORTS.isSet(tail)) return this.lookup.direct(packet, tail);
    this.chip.violation('tail-tag-reserved', 'a tail tag names no port: pad a short frame before adding its tag');
    return 'bad-tail-tag';
  }

  /** Counts a good frame, and obeys it if it asks for a pause (section 3.2.5). */
  private isConsumedByMac(packet: Packet): boolean {
    const { regs } = this.chip;
    const { mib } = this.tables;
    const { bytes, payload, port } = packet;
    const isControl = packet.type === TYPE_CONTROL;
    const hasPauseAddress = packet.destination === PAUSE_ADDRESS;
    const isPause = isControl && hasPauseAddress && getU16BE(bytes, payload) === PAUSE_OPCODE;
    if (isControl) mib.add(port, Mib.RxControl);
    else mib.countGood(packet);
    if (isPause) mib.add(port, Mib.RxPause);
    if (isPause && this.links[port].pauses && !regs.isSet(R.GLOBAL_1.IGNORE_PAUSE)) {
      this.egresses[port].pause(getU16BE(bytes, payload + 2));
    }
    if (regs.isSet(R.GLOBAL_10.PASS_PAUSE)) return false;
    return regs.isSet(R.GLOBAL_0.UNH) ? isControl || hasPauseAddress : isPause;
  }

  private enqueue(packet: Packet, ports: number): void {
    let isRefused = false;
    for (let port = 0; port < R.PORTS; port++) {
      if (ports & (1 << port) && !this.egresses[port].accept(packet)) isRefused = true;
    }
    if (!isRefused) return;
    if (packet.references === 0) this.tables.mib.add(packet.port, Mib.RxDropped);
    if (this.links[packet.port].pauses && !this.chip.regs.isSet(R.GLOBAL_1.SEND_NO_PAUSE)) {
      this.chip.unmodelled('a frame was dropped where the chip would have sent a pause frame');
    }
  }
}

/** An IEEE 802.3 length field must agree with the frame, but for padding. */
function hasRightLength({ bytes, payload, type }: Packet): boolean {
  if (type >= MAX_LENGTH_FIELD) return true;
  return payload + type === bytes.length || (payload + type < bytes.length && bytes.length <= MIN_FRAME_BYTES);
}
