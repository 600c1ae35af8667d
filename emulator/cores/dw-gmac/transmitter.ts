import { crc32 } from 'node:zlib';
import * as C from '../../../firmware/drivers/dw-gmac/counter-registers.ts';
import { BUFFER1, BUFFER2, Insertion, TDES0 } from '../../../firmware/drivers/dw-gmac/descriptors.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import { getU32LE } from '../../../hal/bytes.ts';
import { LinkMode } from '../../../hal/contracts/ethernet-mac.ts';
import { FCS_BYTES, GAP_BYTES, MIN_FRAME_BYTES, PREAMBLE_BYTES } from '../../../hal/ethernet.ts';
import type { Alarm } from '../../kernel/clock.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Survey } from '../../kernel/ownership.ts';
import type { Frame } from '../../wires/ethernet.ts';
import { isTagged } from '../../wires/packet.ts';
import { pauseFrame, QUANTUM_BYTES } from '../../wires/pause.ts';
import { insertChecksums } from './checksums.ts';
import { type Core, FIFO_BYTES } from './core.ts';
import type { Counters } from './counters.ts';
import { DescriptorList, type Direction } from './descriptor-list.ts';
import { LowPower } from './low-power.ts';
import type { SystemTime } from './system-time.ts';

const SENDING: Direction = {
  list: R.TX_LIST,
  current: R.CUR_TX_DESC,
  currentBuffer: R.CUR_TX_BUF,
  run: R.OP_MODE.ST,
  state: R.STATUS.TS,
  stopped: R.STATUS.TPS,
  errors: { data: 3, descriptorWrite: 5, descriptorRead: 7 },
};

enum State {
  Fetching = 1,
  AwaitingStatus = 2,
  Suspended = 6,
}

/** From a poll demand to the frame being ready in the FIFO. */
const FETCH_NS = 200;
const JABBER_BYTES = 2048;
const JUMBO_JABBER_BYTES = 10240;
/** The most that a frame's descriptors may add up to, and more of them than any frame needs. */
const MAX_FRAME_BYTES = 16384;
const MAX_SEGMENTS = 1024;

const FAULT_COUNTERS = [
  [TDES0.UF, C.TX_UNDERFLOWS],
  [TDES0.LC, C.TX_LATE_COLLISIONS],
  [TDES0.NC, C.TX_CARRIER_ERRORS],
] as const;

/** A frame on its way from memory to the wire. */
interface Job {
  /** Each descriptor's address and word 0. */
  readonly descriptors: { address: number; word0: number }[];
  readonly wantsStamp: boolean;
  wantsInterrupt: boolean;
  status: number;
  sfdNs: number;
}

/** The transmit DMA engine and the MAC's transmitter. */
export class Transmitter {
  readonly list: DescriptorList;
  readonly lowPower: LowPower;
  /** Gets frames in place of the wire while CONFIG.LM is set. */
  onLoopback: (frame: Frame) => void = () => {};
  collidesLate = false;
  private readonly staging = new Uint8Array(MAX_FRAME_BYTES);
  private readonly next: Alarm;
  private readonly finished: Alarm;
  private readonly pauseOver: Alarm;
  private job: Job | null = null;
  private isSuspended = false;
  /** A PAUSE frame that waits for the wire, and whether one is on it. */
  private pauseToSend: Uint8Array | null = null;
  private isSendingPause = false;

  constructor(
    private readonly core: Core,
    private readonly counters: Counters,
    private readonly time: SystemTime,
  ) {
    const { regs, machine } = core;
    this.list = new DescriptorList(core, SENDING, core.layout.send);
    this.lowPower = new LowPower(core, () => this.poke());
    this.next = machine.clock.alarm(() => this.step());
    this.finished = machine.clock.alarm(() => this.finish());
    this.pauseOver = machine.clock.alarm(() => this.step());
    regs.onRead(R.TX_POLL, () => 0);
    regs.onWrite(R.TX_POLL, () => this.resume());
  }

  get isBusy(): boolean {
    return this.finished.isSet;
  }

  get isPaused(): boolean {
    return this.pauseOver.isSet;
  }

  reset(): void {
    for (const alarm of [this.next, this.finished, this.pauseOver]) alarm.cancel();
    this.list.reset();
    this.lowPower.reset();
    this.job = this.pauseToSend = null;
    this.isSuspended = this.isSendingPause = false;
  }

  /** A frame's descriptors are handed back only once it has left. */
  survey(survey: Survey): void {
    this.list.survey(survey, 'source', this.job?.descriptors[0].address);
  }

  /** A poll demand, or a change of OP_MODE.ST. */
  resume(): void {
    this.isSuspended = false;
    if (this.isBusy) return;
    if (this.list.isRunning) this.list.setState(State.Fetching);
    else this.list.stop();
    this.poke();
  }

  poke(): void {
    if (!this.next.isSet) this.next.after(FETCH_NS);
  }

  /** The partner asked for silence. */
  pauseFor(quanta: number): void {
    this.pauseOver.after((quanta * QUANTUM_BYTES * 8000) / this.core.megabits);
  }

  sendPause(source: number[], quanta: number): void {
    this.pauseToSend = pauseFrame(source, quanta);
    this.poke();
  }

  private step(): void {
    const { list, core, pauseToSend } = this;
    if (this.isBusy) return;
    if (!list.isRunning) list.stop();
    const isEnabled = core.regs.isSet(R.CONFIG.TE);
    const hasFrame = list.isRunning && !this.isSuspended && this.findFrame();
    if (!this.lowPower.admit(hasFrame || pauseToSend !== null) || !isEnabled) return;
    if (pauseToSend) {
      this.pauseToSend = null;
      this.isSendingPause = true;
      this.counters.add(C.TX_PAUSES);
      this.emit(pauseToSend, false);
    } else if (hasFrame && !this.isPaused) {
      this.sendFrame();
    }
  }

  private findFrame(): boolean {
    if (this.list.fetch()) return true;
    if (!this.list.hasFailed) this.suspend(R.STATUS.TU);
    return false;
  }

  private suspend(cause: typeof R.STATUS.TU): void {
    this.isSuspended = true;
    this.list.setState(State.Suspended);
    this.core.raise(cause);
  }

  private sendFrame(): void {
    const { list, core } = this;
    const { FS, DP, DC, CIC, TTSE } = core.layout.send;
    if (!list.get(FS))
      core.violation('no-first-segment', `the descriptor at ${hex(list.address)} starts a frame without FS`);
    const pads = !list.get(DP);
    const insertion: Insertion = list.get(CIC);
    const suppliesFcs = list.get(DC) !== 0;
    const job: Job = { descriptors: [], wantsStamp: list.get(TTSE) !== 0, wantsInterrupt: false, status: 0, sfdNs: 0 };
    let length = this.gather(job);
    if (list.hasFailed) return;
    this.job = job;
    list.setState(State.AwaitingStatus);

    const limit = core.regs.isSet(R.CONFIG.JE) ? JUMBO_JABBER_BYTES : JABBER_BYTES;
    if (length > limit && !core.regs.isSet(R.CONFIG.JD)) {
      length = limit;
      job.status |= TDES0.JT.mask;
    }
    if (this.collidesLate && !core.regs.isSet(R.CONFIG.DM)) {
      this.collidesLate = false;
      job.status |= TDES0.LC.mask;
    }
    let isCorrupt = job.status !== 0;
    if (suppliesFcs && length >= (pads ? MIN_FRAME_BYTES : FCS_BYTES)) {
      length -= FCS_BYTES;
      isCorrupt ||= crc32(this.staging.subarray(0, length)) !== getU32LE(this.staging, length);
    }
    const bytes = new Uint8Array(Math.max(length, pads ? MIN_FRAME_BYTES : 0));
    bytes.set(this.staging.subarray(0, length));
    if (insertion !== Insertion.None) {
      const isStored = core.regs.isSet(R.OP_MODE.TSF);
      if (isStored) job.status |= insertChecksums(bytes, insertion, length <= FIFO_BYTES);
      else core.violation('checksum-without-store', 'checksum insertion is bypassed unless OP_MODE.TSF is set');
    }
    this.emit(bytes, isCorrupt);
  }

  /** Copies a frame's buffers into `staging`, and returns its length. */
  private gather(job: Job): number {
    const { list, core } = this;
    const { SIZE1, LS, IC } = core.layout.send;
    let length = 0;
    const copy = (address: number, size: number): void => {
      const part = this.staging.subarray(length, length + size);
      list.readBuffer(address, part);
      length += part.length;
    };
    for (;;) {
      job.descriptors.push({ address: list.address, word0: list.word(TDES0) });
      copy(list.word(BUFFER1), list.get(SIZE1));
      if (list.size2 > 0) copy(list.word(BUFFER2), list.size2);
      const isLast = list.get(LS) !== 0;
      if (isLast && list.get(SIZE1) + list.size2 === 0)
        core.violation('empty-last-segment', 'a descriptor with LS has no bytes');
      job.wantsInterrupt = list.get(IC) !== 0;
      list.advance();
      if (isLast || list.hasFailed) return length;
      if (!list.fetch() || job.descriptors.length === MAX_SEGMENTS) break;
    }
    if (!list.hasFailed) {
      core.violation(
        'partial-frame',
        `a frame breaks off at ${hex(list.address)}: set the first descriptor's OWN last`,
      );
    }
    job.status |= TDES0.UF.mask;
    return length;
  }

  private emit(bytes: Uint8Array, isCorrupt: boolean): void {
    const { core, job } = this;
    const { jack, regs, machine } = core;
    const byteNs = 8000 / core.megabits;
    const loops = regs.isSet(R.CONFIG.LM);
    if (!loops && jack.link !== LinkMode.Down && !(core.matchesSpeed && core.matchesDuplex)) {
      core.violation('link-mismatch', `CONFIG's speed or duplex is not that of the ${LinkMode[jack.link]} link`);
    }
    const sent = loops ? null : jack.send(bytes, isCorrupt || !core.matchesSpeed);
    const startNs = sent?.startNs ?? machine.clock.now + GAP_BYTES * byteNs;
    const endNs = sent?.endNs ?? startNs + (PREAMBLE_BYTES + bytes.length + FCS_BYTES) * byteNs;
    if (loops) machine.clock.at(endNs, () => this.onLoopback({ bytes, startNs, endNs, corrupt: isCorrupt }));
    const isLost = !sent && !loops;
    const status = (job?.status ?? 0) | TDES0.NC.of(+isLost) | TDES0.VF.of(+isTagged(bytes));
    this.counters.sent(bytes, FAULT_COUNTERS.find(([fault]) => fault.isSet(status))?.[1] ?? null);
    if (job) {
      job.sfdNs = startNs + PREAMBLE_BYTES * byteNs;
      job.status = status;
    }
    this.finished.at(endNs);
  }

  private finish(): void {
    if (this.isSendingPause) this.core.regs.put(R.FLOW_CTRL.FCB, false);
    if (this.job) this.close(this.job);
    this.job = null;
    this.isSendingPause = false;
    this.step();
  }

  private close({ descriptors, wantsStamp, wantsInterrupt, status, sfdNs }: Job): void {
    const { list, core } = this;
    const last = descriptors[descriptors.length - 1];
    const hasStamp = wantsStamp && this.time.isEnabled;
    if (hasStamp) list.storeStamp(last.address, this.time.stampAt(sfdNs));
    const outcome = status | TDES0.ES.of(+((status & ~TDES0.VF.mask) !== 0)) | TDES0.TTSS.of(+hasStamp);
    for (const descriptor of descriptors) {
      const control = descriptor.word0 & ~TDES0.OWN.mask & ~TDES0.STATUS.mask;
      list.store(descriptor.address, TDES0, descriptor === last ? control | outcome : control);
    }
    if (wantsInterrupt || TDES0.UF.isSet(status)) core.raise(R.STATUS.TI);
    if (TDES0.UF.isSet(status)) this.suspend(R.STATUS.UNF);
    if (TDES0.JT.isSet(status)) {
      core.regs.put(R.OP_MODE.ST, false);
      core.raise(R.STATUS.TJT);
    }
  }
}
