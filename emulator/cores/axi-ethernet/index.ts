import { FCS_BYTES, getU16LE, getU32LE, MIN_FRAME_BYTES, megabitsOf, type Register, TAG_BYTES } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/axi-ethernet/registers.ts';
import { linkModesOf } from '../../../firmware/drivers/phy/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { type Core, castOf, type DropReason, driveInterrupt, padded } from '../../model.ts';
import { isTagged } from '../../wires/packet.ts';
import { jackTo } from '../../wires/phy-side.ts';
import type { StreamEngine } from '../axi-dma/stream.ts';
import PhyModel from '../phy/index.ts';
import { addMdio } from './mdio.ts';

const { RAF, IS, IP, IE, RCW1, TC, FCC, FMI, EMMC } = R;
const { APP0, APP2, APP4 } = R.APP;

const WINDOW_BYTES = 0x40000;
const MAX_UNTAGGED_BYTES = 1514;
/** What APP0.TAG holds in a receive descriptor. */
const RECEIVE_STATUS = 5;
/** By the value of EMMC.SPEED. */
const MEGABITS = [10, 100, 1000];
/** Firmware polls the PHY, so it may take this long to follow a new speed. */
const SPEED_GRACE_NS = 1e9;
const PHY_RESET_NS = R.PHY_RESET_US * 1000;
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

export default function axiEthernet(core: Core, description: R.AxiEthernetEntry, machine: Machine): void {
  const { fifoBytes, phyMode, frameBuffer = true } = description;
  const peer = machine.parts.get(description.phy);
  const phy = peer instanceof PhyModel ? peer : null;
  const missing = Object.entries(OPTIONAL_PARTS).flatMap(([part, range]) =>
    description[part as keyof typeof OPTIONAL_PARTS] === false ? [range] : [],
  );
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES, admits });
  const raise = driveInterrupt(core, regs, IS, IE);
  const resetMdio = addMdio(core, regs, description);
  const dma = machine.part<StreamEngine>(description.dma, ['axi-dma', 'axi-stream-fifo']);
  const jack = jackTo(machine, core.name, description.phy);
  const ready = core.alarm(() => raise(IS.TRANSCEIVER_READY));
  const phyReleased = core.alarm(() => {
    phy?.holdInReset(false);
    raise(IS.PHY_RESET_DONE);
  });
  const groupLow = new Uint32Array(R.MULTICAST_FILTERS);
  const groupHigh = new Uint16Array(R.MULTICAST_FILTERS);
  const fifo: Uint8Array[] = [];
  let [queuedBytes, linkChangedNs] = [0, 0];
  machine.probes.mayDrop(DROP_REASONS);

  const hasLinkSpeed = (): boolean => (linkModesOf({ phyMode }) & jack.link) !== 0;
  const isAtLinkSpeed = (): boolean => hasLinkSpeed() && MEGABITS[regs.get(EMMC.SPEED)] === megabitsOf(jack.link);
  const drop = (reason: DropReason, frame: Uint8Array): void =>
    machine.probes.onDrop?.(machine.ports.indexOf(jack), reason, frame);

  function admits(offset: number, isWrite: boolean): boolean {
    if (!isWrite || !ready.isSet) return !missing.some(([first, end]) => offset >= first && offset < end);
    const flag = phyReleased.isSet ? 'PHY_RESET_DONE' : 'TRANSCEIVER_READY';
    core.violation('write-during-reset', `after a reset of the DMA or FIFO, a write is lost until IS.${flag} is set`);
    return false;
  }

  function reset(): void {
    regs.reset();
    for (const table of [groupLow, groupHigh]) table.fill(0);
    resetMdio();
    fifo.length = queuedBytes = 0;
    phy?.pcs?.reset();
    phy?.holdInReset(true);
    phyReleased.after(PHY_RESET_NS);
    // Without the frame buffer there is no flag to wait for, and U-Boot does not wait.
    if (frameBuffer) {
      regs.take(IS, IS.PHY_RESET_DONE.mask | IS.TRANSCEIVER_READY.mask);
      ready.after(PHY_RESET_NS + (phyMode === 'sgmii' || phyMode === '1000base-x' ? TRANSCEIVER_NS : 0));
    }
    raise();
  }

  /** `control` is TC or RCW1, which have these bits in the same places. */
  function longest(frame: Uint8Array, control: Register): number {
    const word = regs.getWord(control);
    return TC.JUMBO.isSet(word)
      ? fifoBytes
      : MAX_UNTAGGED_BYTES + (TC.VLAN.isSet(word) && isTagged(frame) ? TAG_BYTES : 0);
  }

  function count(counter: Register, amount: number = 1): void {
    regs.putWord(counter, regs.getWord(counter) + amount);
    if (regs.getWord(counter) < amount) regs.putWord(counter, regs.getWord(counter, 1) + 1, 1);
  }

  function refuse(rule: DropReason, message: string, frame: Uint8Array): void {
    core.violation(rule, message);
    drop(rule, frame);
  }

  function dropOffSpeed(frame: Uint8Array): void {
    const megabits = megabitsOf(jack.link);
    if (megabits === 0) drop('link-down', frame);
    else if (core.nowNs - linkChangedNs < SPEED_GRACE_NS) drop('wrong-speed', frame);
    else if (!hasLinkSpeed()) refuse('wrong-interface', `${phyMode} cannot carry ${megabits} Mbit/s`, frame);
    else refuse('wrong-speed', `the link runs at ${megabits} Mbit/s, and EMMC.SPEED does not`, frame);
  }

  function transmit(frame: Uint8Array): void {
    jack.send(frame);
    count(R.TX_GOOD);
    count(R.TX_BYTES, frame.length + FCS_BYTES);
    raise(IS.SENT);
  }

  function accepts(frame: Uint8Array): boolean {
    const [cast, low, high] = [castOf(frame), getU32LE(frame, 0), getU16LE(frame, 4)];
    if (cast === 'broadcast') return !regs.isSet(RAF.DROP_BROADCAST);
    if (cast === 'multicast' && regs.isSet(RAF.DROP_MULTICAST)) return false;
    if (regs.isSet(FMI.PROMISCUOUS)) return true;
    if (cast === 'unicast') return low === regs.getWord(R.UAW0) && high === regs.getWord(R.UAW1);
    return groupLow.some((entry, index) => entry === low && groupHigh[index] === high);
  }

  function reject(reason: DropReason, frame: Uint8Array, counter?: Register): void {
    if (counter) count(counter);
    raise(IS.REJECTED);
    drop(reason, frame);
  }

  function store(frame: Uint8Array): void {
    const cast = castOf(frame);
    count(R.RX_GOOD);
    count(R.RX_BYTES, frame.length + FCS_BYTES);
    if (cast !== 'unicast') count(cast === 'broadcast' ? R.RX_BROADCASTS : R.RX_MULTICASTS);
    if (queuedBytes + frame.length > fifoBytes) {
      raise(IS.RX_FIFO_OVERRUN);
      drop('receive-fifo-full', frame);
      return;
    }
    fifo.push(frame);
    queuedBytes += frame.length;
    raise(IS.RECEIVED);
    dma.wake();
  }

  jack.onFrame = ({ bytes, corrupt }): void => {
    if (ready.isSet) drop('reset', bytes);
    else if (!regs.isSet(RCW1.ENABLE)) drop('receiver-off', bytes);
    else if (!isAtLinkSpeed()) dropOffSpeed(bytes);
    else if (bytes.length < MIN_FRAME_BYTES) reject('too-short', bytes, corrupt ? R.RX_FRAGMENTS : R.RX_RUNTS);
    else if (corrupt) reject('bad-fcs', bytes, R.RX_FCS_ERRORS);
    else if (bytes.length > longest(bytes, RCW1)) reject('too-long', bytes, R.RX_OVERSIZE);
    else if (description.frameFilter === false || accepts(bytes)) store(bytes);
    else reject('filtered', bytes);
  };
  jack.onLink(() => {
    linkChangedNs = core.nowNs;
  });

  dma.connect({
    reset,
    // What waits for the wire is what the transmit FIFO holds.
    roomAt: (bytes) => jack.freeAtNs - Math.max(0, fifoBytes - bytes) * jack.byteNs,
    send(packet, descriptor) {
      if (APP0.CHECKSUM_OFFLOAD.isSet(descriptor.getUint32(APP0.offset, true))) core.unmodelled('checksum offload');
      if (!regs.isSet(TC.ENABLE)) refuse('transmitter-off', 'a frame was sent without TC.ENABLE', packet);
      else if (packet.length > longest(packet, TC)) {
        refuse('frame-too-long', `TC does not allow a frame of ${packet.length} bytes`, packet);
      } else if (isAtLinkSpeed()) transmit(packet.length < MIN_FRAME_BYTES ? padded(packet) : packet);
      else dropOffSpeed(packet);
    },
    peek: () => fifo[0],
    pop(descriptor) {
      const frame = fifo.shift() as Uint8Array;
      const cast = castOf(frame);
      queuedBytes -= frame.length;
      if (!frameBuffer) return;
      const group = APP2.BROADCAST.of(+(cast === 'broadcast')) | APP2.MULTICAST.of(+(cast === 'multicast'));
      descriptor.setUint32(APP0.offset, APP0.TAG.of(RECEIVE_STATUS), true);
      descriptor.setUint32(APP2.offset, APP2.GOOD_FRAME.mask | group, true);
      descriptor.setUint32(APP4.offset, frame.length, true);
    },
  });

  for (const register of [R.AF0, R.AF1]) {
    const table = register === R.AF0 ? groupLow : groupHigh;
    regs.onRead(register, () => table[regs.get(FMI.INDEX)]);
    regs.onWrite(register, (written) => table.set([written], regs.get(FMI.INDEX)));
  }
  regs.onRead(IP, () => regs.getWord(IS) & regs.getWord(IE));
  for (const [register, mask, feature] of UNMODELLED) {
    regs.onWrite(register, (written) => {
      if ((written & mask) !== 0) core.unmodelled(feature);
      if (register.fields.RESET?.isSet(written)) regs.putWord(register, register.reset);
    });
  }
  core.onReset(reset);
}
