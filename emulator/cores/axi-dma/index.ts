import { type AxiDmaEntry, DMACR, hasWideAddresses, MM2S, S2MM } from '../../../firmware/drivers/axi-dma/registers.ts';
import type { AccessSize, Device } from '../../kernel/bus.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Receiver, Sender } from './directions.ts';
import type { StreamPart } from './stream.ts';

const WINDOW_BYTES = 0x1000;
const RESET_CYCLES = 32;

export default class AxiDmaModel implements Device {
  readonly sender: Sender;
  readonly receiver: Receiver;
  private readonly resetDone: Alarm;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    { base, sendIrq, receiveIrq, clockHz, addressBits }: AxiDmaEntry,
  ) {
    const cycleNs = machine.oscillator(clockHz).periodNs;
    const isWide = hasWideAddresses(addressBits);
    const reset = (): void => {
      this.sender.reset();
      this.receiver.reset();
      this.sender.part.reset();
      this.showReset(true);
      this.resetDone.after(RESET_CYCLES * cycleNs);
    };
    this.sender = new Sender(machine, `${name}.mm2s`, machine.irq(sendIrq), cycleNs, isWide, reset);
    this.receiver = new Receiver(machine, `${name}.s2mm`, machine.irq(receiveIrq), cycleNs, isWide, reset);
    this.resetDone = machine.clock.alarm(() => this.showReset(false));
    machine.bus.map(name, base, WINDOW_BYTES, this);
    machine.owners.set(name, (survey) => {
      this.sender.survey(survey, 'source');
      this.receiver.survey(survey, 'destination');
    });
    machine.faults.offer('dma-error', name, (random) => (random.chance(0.5) ? this.sender : this.receiver).failNext());
    machine.faults.offer('power-cut', name, reset);
  }

  connect(part: StreamPart): void {
    this.sender.part = part;
    this.receiver.part = part;
  }

  /** The connected part has a new packet for memory. */
  wake(): void {
    this.receiver.wake();
  }

  read(offset: number, size: AccessSize): number {
    return offset < S2MM ? this.sender.regs.read(offset - MM2S, size) : this.receiver.regs.read(offset - S2MM, size);
  }

  write(offset: number, size: AccessSize, value: number): void {
    if (this.resetDone.isSet) {
      // To ask the other channel for the reset that is running loses nothing.
      if (offset % S2MM === DMACR.offset && DMACR.RESET.isSet(value)) return;
      this.machine.diagnostics.violation(this.name, 'write-during-reset', 'a write is lost until DMACR.RESET reads 0');
    } else if (offset < S2MM) this.sender.regs.write(offset - MM2S, size, value);
    else this.receiver.regs.write(offset - S2MM, size, value);
  }

  private showReset(resetting: boolean): void {
    this.sender.regs.put(DMACR.RESET, resetting);
    this.receiver.regs.put(DMACR.RESET, resetting);
  }
}
