import * as registers from '../../../firmware/drivers/axi-dma/registers.ts';
import type { Field, Register } from '../../../hal/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { MAX_SURVEYED_DESCRIPTORS, type Survey, type Use } from '../../kernel/ownership.ts';
import { RegisterFile, type RegisterState } from '../../kernel/register-file.ts';
import type { Signal } from '../../kernel/signal.ts';
import { fieldOf, wordOf } from '../../model.ts';
import { NOTHING_CONNECTED, type StreamPart } from './stream.ts';

const { DMACR, DMASR, CURDESC, CURDESC_MSB, TAILDESC, TAILDESC_MSB, DESCRIPTOR, DESCRIPTOR_BYTES, DELAY_UNIT_CYCLES } =
  registers;
const { NEXT, NEXT_MSB, BUFFER, BUFFER_MSB, CONTROL, STATUS } = DESCRIPTOR;

/** The end of a descriptor is software's. */
const HARDWARE_BYTES = 0x34;
const STREAM_BYTES = 4;
/** To fetch a descriptor and write it back. The data moves at one stream word per cycle. */
const DESCRIPTOR_CYCLES = 32;
/** The enables in DMACR and the flags in DMASR have the same places. */
const INTERRUPTS = DMASR.IOC_IRQ.mask | DMASR.DLY_IRQ.mask | DMASR.ERR_IRQ.mask;

/** What the two directions share: the walk along the descriptors, errors, and interrupt coalescing. */
export abstract class Channel {
  readonly regs: RegisterFile;
  part: StreamPart = NOTHING_CONNECTED;
  private readonly bytes = new Uint8Array(HARDWARE_BYTES);
  /** The descriptor in work, as it was fetched. */
  protected readonly descriptor = new DataView(this.bytes.buffer);
  private readonly writtenBack = this.bytes.subarray(STATUS.offset);
  private readonly control: RegisterState;
  private readonly status: RegisterState;
  private readonly current: RegisterState;
  private readonly tail: RegisterState;
  private readonly moved: Alarm;
  private readonly quiet: Alarm;
  private next = 0;
  /** From a write of TAILDESC until that descriptor is done. */
  private hasDescriptors = false;
  /** With wide addresses, a pointer whose lower half is written waits here for its upper half. */
  private readonly halves = new Map<'CURDESC' | 'TAILDESC', () => void>();
  private failed = false;
  private failsNext = false;
  private packetsLeft = 1;

  constructor(
    protected readonly machine: Machine,
    private readonly name: string,
    private readonly line: Signal,
    private readonly cycleNs: number,
    private readonly isWide: boolean,
    onReset: () => void,
  ) {
    this.regs = new RegisterFile(name, registers, machine.diagnostics);
    const { regs } = this;
    this.control = regs.state(DMACR);
    this.status = regs.state(DMASR);
    this.current = regs.state(CURDESC);
    this.tail = regs.state(TAILDESC);
    this.moved = machine.clock.alarm(() => this.finish());
    this.quiet = machine.clock.alarm(() => this.interrupt(DMASR.DLY_IRQ));

    regs.onWrite(DMACR, (written, previous) => (DMACR.RESET.isSet(written) ? onReset() : this.follow(previous)));
    regs.onRead(DMASR, () => (this.status.value & ~DMASR.THRESHOLD.mask) | DMASR.THRESHOLD.of(this.packetsLeft));
    regs.onWrite(DMASR, () => this.driveLine());
    regs.onWrite(CURDESC, (written, previous) => this.writeLower('CURDESC', () => this.setCurrent(written, previous)));
    regs.onWrite(TAILDESC, (written, previous) => {
      this.tail.value = previous;
      this.writeLower('TAILDESC', () => this.setTail(written));
    });
    regs.onWrite(CURDESC_MSB, (written) => this.writeUpper('CURDESC', CURDESC_MSB, written));
    regs.onWrite(TAILDESC_MSB, (written) => this.writeUpper('TAILDESC', TAILDESC_MSB, written));
  }

  /** Whether there is data to move, given a descriptor. */
  protected abstract hasData(): boolean;
  /** When the transfer into or out of a buffer of this size ends, if it begins now. */
  protected abstract endOf(bufferBytes: number): number;
  /** Moves the data. Returns the bits for the status word, or null on a bus error. */
  protected abstract move(address: number, bufferBytes: number): number | null;
  protected abstract get isAtPacketEnd(): boolean;

  reset(): void {
    this.regs.reset();
    this.moved.cancel();
    this.quiet.cancel();
    this.halves.clear();
    this.next = 0;
    this.hasDescriptors = false;
    this.failed = false;
    this.packetsLeft = 1;
    this.driveLine();
  }

  /** Makes the next transfer end in a slave error, as a fault in memory would. */
  failNext(): void {
    this.failsNext = true;
  }

  /** The engine has the descriptors from the next to be finished up to TAILDESC. */
  survey(survey: Survey, bufferUse: Use): void {
    const bytes = new Uint8Array(HARDWARE_BYTES);
    let address = this.next;
    for (let count = 0; this.hasDescriptors && count < MAX_SURVEYED_DESCRIPTORS; count++) {
      survey.claim('descriptor', address, HARDWARE_BYTES, DESCRIPTOR_BYTES);
      if (!survey.peek(address, bytes)) return;
      survey.claim(bufferUse, wordOf(bytes, BUFFER), fieldOf(bytes, CONTROL.LENGTH), STREAM_BYTES);
      if (address === this.tail.value) return;
      address = wordOf(bytes, NEXT);
    }
  }

  /** Begins the next transfer, if one can begin. */
  wake(): void {
    if (this.hasDescriptors && !this.moved.isSet && this.hasData() && this.fetch()) {
      this.quiet.cancel();
      this.moved.at(this.endOf(CONTROL.LENGTH.get(this.word(CONTROL))));
    }
  }

  protected word(word: Register): number {
    return this.descriptor.getUint32(word.offset, true);
  }

  protected transferNs(bytes: number): number {
    return (DESCRIPTOR_CYCLES + Math.ceil(bytes / STREAM_BYTES)) * this.cycleNs;
  }

  protected violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }

  private get isHalted(): boolean {
    return DMASR.HALTED.isSet(this.status.value);
  }

  private follow(previous: number): void {
    const { regs } = this;
    if (regs.isSet(DMACR.KEYHOLE) || regs.isSet(DMACR.CYCLIC)) {
      this.machine.diagnostics.unmodelled(this.name, 'keyhole and cyclic modes');
    }
    if (regs.get(DMACR.THRESHOLD) === 0) {
      this.violation('zero-threshold', 'DMACR.THRESHOLD must be 1 or more, and keeps its last value');
      regs.put(DMACR.THRESHOLD, DMACR.THRESHOLD.get(previous));
    }
    if (DMACR.THRESHOLD.isSet(this.control.value ^ previous)) this.packetsLeft = regs.get(DMACR.THRESHOLD);
    if (this.failed) regs.put(DMACR.RS, false);
    if (regs.isSet(DMACR.RS)) regs.put(DMASR.HALTED, false);
    else if (!this.moved.isSet) this.halt();
    this.driveLine();
  }

  private writeLower(pointer: 'CURDESC' | 'TAILDESC', take: () => void): void {
    if (!this.isWide) {
      take();
      return;
    }
    // Either pointer's last value should have been completed by now.
    for (const waiting of this.halves.keys()) {
      this.violation('half-written-address', `${waiting} counts only once ${waiting}_MSB is written, even as 0`);
    }
    this.halves.set(pointer, take);
  }

  /** On a 32-bit engine the upper halves read 0, which is how Linux tells the two apart. */
  private writeUpper(pointer: 'CURDESC' | 'TAILDESC', upper: Register, written: number): void {
    if (!this.isWide) this.regs.state(upper).value = 0;
    const take = this.halves.get(pointer);
    this.halves.delete(pointer);
    if (take && written !== 0) this.refuse(DMASR.SG_DEC_ERR, 'dma-unmapped', 'has an address above 4 GiB');
    else take?.();
  }

  private setCurrent(written: number, previous: number): void {
    if (this.isHalted) this.next = this.aligned(written);
    else {
      this.violation('curdesc-while-running', 'CURDESC can be written only while the channel is halted');
      this.current.value = previous;
    }
  }

  private setTail(written: number): void {
    this.tail.value = this.aligned(written);
    if (!this.isHalted) {
      this.hasDescriptors = true;
      this.status.value &= ~DMASR.IDLE.mask;
      this.wake();
    } else if (!this.failed) {
      // After an error it is no fault of the driver's, which has yet to hear of it.
      this.violation('taildesc-while-halted', 'TAILDESC starts nothing until DMACR.RS is set');
    }
  }

  private aligned(address: number): number {
    const excess = address % DESCRIPTOR_BYTES;
    if (excess !== 0) this.violation('dma-misaligned', `${hex(address)} is not a multiple of ${DESCRIPTOR_BYTES}`);
    return address - excess;
  }

  private fetch(): boolean {
    const address = this.next;
    this.current.value = address;
    if (!this.machine.bus.dmaRead(address, this.bytes)) {
      this.refuse(DMASR.SG_DEC_ERR, 'dma-unmapped', 'is not in memory');
    } else if (STATUS.COMPLETE.isSet(this.word(STATUS))) {
      this.refuse(DMASR.SG_INT_ERR, 'stale-descriptor', 'was handed over with COMPLETE still set');
    } else if (!CONTROL.LENGTH.isSet(this.word(CONTROL))) {
      this.writeBack(STATUS.INT_ERR.mask);
      this.refuse(DMASR.DMA_INT_ERR, 'empty-descriptor', 'has a length of 0');
    } else if (this.isWide && (this.word(NEXT_MSB) | this.word(BUFFER_MSB)) !== 0) {
      this.refuse(DMASR.DMA_DEC_ERR, 'dma-unmapped', 'points above 4 GiB');
    } else if (this.word(BUFFER) % STREAM_BYTES !== 0) {
      this.violation('dma-misaligned', `the buffer at ${hex(this.word(BUFFER))} needs the realignment engine`);
    }
    return !this.failed;
  }

  private finish(): void {
    if (this.failsNext) {
      this.failsNext = false;
      this.writeBack(STATUS.SLV_ERR.mask);
      this.fail(DMASR.DMA_SLV_ERR);
      return;
    }
    const status = this.move(this.word(BUFFER), CONTROL.LENGTH.get(this.word(CONTROL)));
    if (status === null) {
      this.writeBack(STATUS.DEC_ERR.mask);
      this.refuse(DMASR.DMA_DEC_ERR, 'dma-unmapped', `points at ${hex(this.word(BUFFER))}, which is not in memory`);
      return;
    }
    this.writeBack(status | STATUS.COMPLETE.mask);
    if (this.isAtPacketEnd) this.countPacket();
    this.next = this.aligned(this.word(NEXT));
    if (!DMACR.RS.isSet(this.control.value)) this.halt();
    else if (this.current.value !== this.tail.value) this.wake();
    else {
      this.hasDescriptors = false;
      this.status.value |= DMASR.IDLE.mask;
    }
  }

  private writeBack(status: number): void {
    this.descriptor.setUint32(STATUS.offset, status, true);
    this.machine.bus.dmaWrite(this.current.value + STATUS.offset, this.writtenBack);
  }

  private countPacket(): void {
    const delay = DMACR.DELAY.get(this.control.value);
    if (--this.packetsLeft === 0) this.interrupt(DMASR.IOC_IRQ);
    else if (delay > 0) this.quiet.after(delay * DELAY_UNIT_CYCLES * this.cycleNs);
  }

  private refuse(error: Field, rule: string, fault: string): void {
    this.violation(rule, `the descriptor at ${hex(this.current.value)} ${fault}`);
    this.fail(error);
  }

  private fail(error: Field): void {
    this.failed = true;
    this.regs.put(error, true);
    this.regs.put(DMACR.RS, false);
    this.halt();
    this.interrupt(DMASR.ERR_IRQ);
  }

  private halt(): void {
    this.hasDescriptors = false;
    this.status.value = (this.status.value & ~DMASR.IDLE.mask) | DMASR.HALTED.mask;
  }

  private interrupt(flag: Field): void {
    this.packetsLeft = DMACR.THRESHOLD.get(this.control.value);
    this.status.value |= flag.mask;
    this.driveLine();
  }

  private driveLine(): void {
    this.line.set((this.status.value & this.control.value & INTERRUPTS) !== 0);
  }
}
