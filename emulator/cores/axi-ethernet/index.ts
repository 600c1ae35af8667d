import * as registers from '../../../firmware/drivers/axi-ethernet/registers.ts';
import { linkModesOf } from '../../../firmware/drivers/phy/registers.ts';
import { getU16BE } from '../../../hal/bytes.ts';
import { megabitsOf } from '../../../hal/contracts/ethernet-mac.ts';
import { EtherType, FCS_BYTES, MIN_FRAME_BYTES, TAG_BYTES } from '../../../hal/ethernet.ts';
import type { Field, Register } from '../../../hal/registers.ts';
import type { AccessSize, Device } from '../../kernel/bus.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile, type RegisterState } from '../../kernel/register-file.ts';
import type { Signal } from '../../kernel/signal.ts';
import type { Frame, Jack } from '../../wires/ethernet.ts';
import { padded } from '../../wires/packet.ts';
import { attachPhys, jackTo } from '../../wires/phy-side.ts';
import AxiDmaModel from '../axi-dma/index.ts';
import type { StreamEngine, StreamPart } from '../axi-dma/stream.ts';
import PhyModel from '../phy/index.ts';
import { AddressFilter, isBroadcast, isGroup } from './filter.ts';
import { MdioMaster } from './mdio.ts';

const { RAF, IS, IP, IE, RCW1, TC, FCC, EMMC } = registers;
const { APP0, APP2, APP4 } = registers.APP;

const WINDOW_BYTES = 0x40000;
const MAX_UNTAGGED_BYTES = 1514;
const TYPE_OFFSET = 12;
/** What APP0.TAG holds in a receive descriptor. */
const RECEIVE_STATUS = 5;
/** By the value of EMMC.SPEED. */
const MEGABITS = [10, 100, 1000];
/** Firmware polls the PHY, so it may take this long to follow a new speed. */
const SPEED_GRACE_NS = 1e9;
const PHY_RESET_NS = registers.PHY_RESET_US * 1000;
/** A transceiver's clock settles after the PHY's reset is over. */
const TRANSCEIVER_NS = 2_000_000;
/** The registers of each part that the core can be built without, from the first to past the last. */
const OPTIONAL_PARTS = { frameBuffer: [0, 0x200], statistics: [0x200, 0x400], frameFilter: [0x700, 0x800] } as const;
const DROP_REASONS: readonly DropReason[] = [
  'receiver-off',
  'too-short',
  'too-long',
  'bad-fcs',
  'receive-fifo-full',
  'transmitter-off',
  'frame-too-long',
  'link-down',
  'wrong-speed',
  'wrong-interface',
  'filtered',
  'reset',
];

const UNMODELLED: readonly (readonly [Register, number, string])[] = [
  [RAF, RAF.EXTENDED.mask | RAF.CLEAR_COUNTERS.mask | RAF.DELIVER_BAD_FRAMES.mask, 'RAF beyond its two drop bits'],
  [FCC, FCC.OBEY_PAUSE.mask | FCC.SEND_PAUSE.mask, 'flow control'],
  [RCW1, RCW1.FCS.mask, 'an FCS in the received data'],
  [TC, TC.FCS.mask | TC.ADJUST_GAP.mask, 'an FCS from software, and an adjusted gap'],
];

export default class AxiEthernetModel implements StreamPart, Device {
  readonly mdio: MdioMaster;
  private readonly regs: RegisterFile;
  private readonly filter: AddressFilter;
  private readonly dma: StreamEngine;
  private readonly jack: Jack;
  private readonly line: Signal;
  private readonly events: RegisterState;
  private readonly enables: RegisterState;
  private readonly fifo: Uint8Array[] = [];
  private readonly fifoBytes: number;
  private readonly phy: PhyModel | null;
  private readonly missing: (readonly [number, number])[];
  private readonly phyReleased: Alarm;
  private readonly ready: Alarm;
  private queuedBytes = 0;
  private linkChangedNs = 0;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly description: registers.AxiEthernetEntry,
  ) {
    machine.probes.mayDrop(DROP_REASONS);
    const phy = machine.parts.get(description.phy);
    this.phy = phy instanceof PhyModel ? phy : null;
    this.missing = Object.entries(OPTIONAL_PARTS).flatMap(([part, range]) =>
      description[part as keyof typeof OPTIONAL_PARTS] === false ? [range] : [],
    );
    this.phyReleased = machine.clock.alarm(() => {
      this.phy?.holdInReset(false);
      this.raise(IS.PHY_RESET_DONE);
    });
    this.ready = machine.clock.alarm(() => this.raise(IS.TRANSCEIVER_READY));
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    this.regs = regs;
    this.fifoBytes = description.fifoBytes;
    this.events = regs.state(IS);
    this.enables = regs.state(IE);
    this.filter = new AddressFilter(regs);
    this.mdio = new MdioMaster(machine, name, regs, description.clockHz);
    if (this.phy) this.phy.attachPhys(this.mdio.bus);
    else attachPhys(machine, name, description.phy, this.mdio.bus);
    this.line = machine.irq(description.irq);
    const isFifo = machine.board.parts[description.dma]?.kind === 'axi-stream-fifo';
    const fifo = isFifo ? (machine.parts.get(description.dma) as StreamEngine | undefined) : undefined;
    this.dma = fifo ?? machine.part(description.dma, AxiDmaModel);
    this.dma.connect(this);
    this.jack = jackTo(machine, name, description.phy);
    this.jack.onFrame = (frame: Frame): void => this.receive(frame);
    this.jack.onLink(() => {
      this.linkChangedNs = machine.clock.now;
    });

    regs.onWrite(IS, () => this.driveLine());
    regs.onWrite(IE, () => this.driveLine());
    regs.onRead(IP, () => this.events.value & this.enables.value);
    for (const [register, mask, feature] of UNMODELLED) {
      regs.onWrite(register, (written) => {
        if ((written & mask) !== 0) machine.diagnostics.unmodelled(name, feature);
        if (register.fields.RESET?.isSet(written)) regs.state(register).value = register.reset;
      });
    }
    machine.onReset(name, () => this.reset());
    machine.bus.map(name, description.base, WINDOW_BYTES, this);
  }

  read(offset: number, size: AccessSize): number {
    return this.isBuilt(offset) ? this.regs.read(offset, size) : 0;
  }

  write(offset: number, size: AccessSize, value: number): void {
    if (this.ready.isSet) {
      const flag = this.phyReleased.isSet ? 'PHY_RESET_DONE' : 'TRANSCEIVER_READY';
      const message = `after a reset of the DMA or FIFO, a write is lost until IS.${flag} is set`;
      this.machine.diagnostics.violation(this.name, 'write-during-reset', message);
    } else if (this.isBuilt(offset)) this.regs.write(offset, size, value);
  }

  reset(): void {
    this.regs.reset();
    this.filter.reset();
    this.mdio.reset();
    this.fifo.length = 0;
    this.queuedBytes = 0;
    this.phy?.pcs?.reset();
    this.phy?.holdInReset(true);
    this.phyReleased.after(PHY_RESET_NS);
    // Without the frame buffer there is no flag to wait for, and U-Boot does not wait.
    const { frameBuffer = true, phyMode } = this.description;
    if (frameBuffer) {
      this.events.value &= ~(IS.PHY_RESET_DONE.mask | IS.TRANSCEIVER_READY.mask);
      this.ready.after(PHY_RESET_NS + (phyMode === 'sgmii' || phyMode === '1000base-x' ? TRANSCEIVER_NS : 0));
    }
    this.driveLine();
  }

  /** What waits for the wire is what the transmit FIFO holds. */
  roomAt(bytes: number): number {
    return this.jack.freeAtNs - Math.max(0, this.fifoBytes - bytes) * this.jack.byteNs;
  }

  send(packet: Uint8Array, descriptor: DataView): void {
    const control = this.regs.state(TC).value;
    if (APP0.CHECKSUM_OFFLOAD.isSet(descriptor.getUint32(APP0.offset, true))) {
      this.machine.diagnostics.unmodelled(this.name, 'checksum offload');
    }
    if (!TC.ENABLE.isSet(control)) this.refuse('transmitter-off', 'a frame was sent without TC.ENABLE', packet);
    else if (packet.length > this.longest(packet, control)) {
      this.refuse('frame-too-long', `TC does not allow a frame of ${packet.length} bytes`, packet);
    } else if (this.isAtLinkSpeed) this.transmit(packet.length < MIN_FRAME_BYTES ? padded(packet) : packet);
    else this.dropOffSpeed(packet);
  }

  peek(): Uint8Array | undefined {
    return this.fifo[0];
  }

  pop(descriptor: DataView): void {
    const frame = this.fifo.shift() as Uint8Array;
    const group = isBroadcast(frame) ? APP2.BROADCAST : APP2.MULTICAST;
    this.queuedBytes -= frame.length;
    if (this.description.frameBuffer === false) return;
    descriptor.setUint32(APP0.offset, APP0.TAG.of(RECEIVE_STATUS), true);
    descriptor.setUint32(APP2.offset, APP2.GOOD_FRAME.mask | (isGroup(frame) ? group.mask : 0), true);
    descriptor.setUint32(APP4.offset, frame.length, true);
  }

  private isBuilt(offset: number): boolean {
    return !this.missing.some(([first, end]) => offset >= first && offset < end);
  }

  private get hasLinkSpeed(): boolean {
    return (linkModesOf({ phyMode: this.description.phyMode }) & this.jack.link) !== 0;
  }

  private get isAtLinkSpeed(): boolean {
    return this.hasLinkSpeed && MEGABITS[this.regs.get(EMMC.SPEED)] === megabitsOf(this.jack.link);
  }

  /** `control` is TC or RCW1, which have these bits in the same places. */
  private longest(frame: Uint8Array, control: number): number {
    if (TC.JUMBO.isSet(control)) return this.fifoBytes;
    return (
      MAX_UNTAGGED_BYTES + (TC.VLAN.isSet(control) && getU16BE(frame, TYPE_OFFSET) === EtherType.Vlan ? TAG_BYTES : 0)
    );
  }

  private transmit(frame: Uint8Array): void {
    this.jack.send(frame);
    this.count(registers.TX_GOOD, 1);
    this.count(registers.TX_BYTES, frame.length + FCS_BYTES);
    this.raise(IS.SENT);
  }

  private receive({ bytes, corrupt }: Frame): void {
    const control = this.regs.state(RCW1).value;
    if (this.ready.isSet) this.drop('reset', bytes);
    else if (!RCW1.ENABLE.isSet(control)) this.drop('receiver-off', bytes);
    else if (!this.isAtLinkSpeed) this.dropOffSpeed(bytes);
    else if (bytes.length < MIN_FRAME_BYTES)
      this.reject(corrupt ? registers.RX_FRAGMENTS : registers.RX_RUNTS, 'too-short', bytes);
    else if (corrupt) this.reject(registers.RX_FCS_ERRORS, 'bad-fcs', bytes);
    else if (bytes.length > this.longest(bytes, control)) this.reject(registers.RX_OVERSIZE, 'too-long', bytes);
    else if (this.description.frameFilter === false || this.filter.accepts(bytes)) this.store(bytes);
    else {
      this.raise(IS.REJECTED);
      this.drop('filtered', bytes);
    }
  }

  private store(frame: Uint8Array): void {
    this.count(registers.RX_GOOD, 1);
    this.count(registers.RX_BYTES, frame.length + FCS_BYTES);
    if (isGroup(frame)) this.count(isBroadcast(frame) ? registers.RX_BROADCASTS : registers.RX_MULTICASTS, 1);
    if (this.queuedBytes + frame.length > this.fifoBytes) {
      this.raise(IS.RX_FIFO_OVERRUN);
      this.drop('receive-fifo-full', frame);
      return;
    }
    this.fifo.push(frame);
    this.queuedBytes += frame.length;
    this.raise(IS.RECEIVED);
    this.dma.wake();
  }

  private reject(counter: Register, reason: DropReason, frame: Uint8Array): void {
    this.count(counter, 1);
    this.raise(IS.REJECTED);
    this.drop(reason, frame);
  }

  private refuse(rule: DropReason, message: string, frame: Uint8Array): void {
    this.machine.diagnostics.violation(this.name, rule, message);
    this.drop(rule, frame);
  }

  private dropOffSpeed(frame: Uint8Array): void {
    const megabits = megabitsOf(this.jack.link);
    if (megabits === 0) this.drop('link-down', frame);
    else if (this.machine.clock.now - this.linkChangedNs < SPEED_GRACE_NS) this.drop('wrong-speed', frame);
    else if (this.hasLinkSpeed)
      this.refuse('wrong-speed', `the link runs at ${megabits} Mbit/s, and EMMC.SPEED does not`, frame);
    else this.refuse('wrong-interface', `${this.description.phyMode} cannot carry ${megabits} Mbit/s`, frame);
  }

  private drop(reason: DropReason, frame: Uint8Array): void {
    this.machine.probes.onDrop?.(this.machine.ports.indexOf(this.jack), reason, frame);
  }

  private count(counter: Register, amount: number): void {
    const low = this.regs.state(counter);
    low.value = (low.value + amount) >>> 0;
    if (low.value < amount) this.regs.state(counter, 1).value++;
  }

  private raise(event: Field): void {
    this.events.value |= event.mask;
    this.driveLine();
  }

  private driveLine(): void {
    this.line.set((this.events.value & this.enables.value) !== 0);
  }
}
