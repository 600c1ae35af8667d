import { type AxiDmaEntry, DMACR, hasWideAddresses, MM2S, S2MM } from '../../../firmware/drivers/axi-dma/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Core } from '../../model.ts';
import type { Channel } from './channel.ts';
import { Receiver, Sender } from './directions.ts';
import type { StreamEngine } from './stream.ts';

const WINDOW_BYTES = 0x1000;
const RESET_CYCLES = 32;

type AxiDma = StreamEngine & Record<'sender' | 'receiver', Channel>;

export default function axiDma(core: Core, description: AxiDmaEntry, machine: Machine): AxiDma {
  const { sendIrq, receiveIrq, clockHz, addressBits } = description;
  const cycleNs = machine.oscillator(clockHz).periodNs;
  const isWide = hasWideAddresses(addressBits);
  const sender = new Sender(machine, `${core.name}.mm2s`, machine.irq(sendIrq), cycleNs, isWide, reset);
  const receiver = new Receiver(machine, `${core.name}.s2mm`, machine.irq(receiveIrq), cycleNs, isWide, reset);
  const resetDone = core.alarm(() => showReset(false));

  function showReset(isResetting: boolean): void {
    for (const { regs } of [sender, receiver]) regs.put(DMACR.RESET, isResetting);
  }

  function reset(): void {
    for (const each of [sender, receiver, sender.part]) each.reset();
    showReset(true);
    resetDone.after(RESET_CYCLES * cycleNs);
  }

  core.mapWindow({
    size: WINDOW_BYTES,
    read: (offset, bytes = 4) =>
      offset < S2MM ? sender.regs.read(offset - MM2S, bytes) : receiver.regs.read(offset - S2MM, bytes),
    write(offset, value, bytes = 4) {
      if (resetDone.isSet) {
        // To ask the other channel for the reset that is running loses nothing.
        if (offset % S2MM === DMACR.offset && DMACR.RESET.isSet(value)) return;
        core.violation('write-during-reset', 'a write is lost until DMACR.RESET reads 0');
      } else if (offset < S2MM) sender.regs.write(offset - MM2S, bytes, value);
      else receiver.regs.write(offset - S2MM, bytes, value);
    },
  });
  core.ownsMemory((survey) => {
    sender.survey(survey, 'source');
    receiver.survey(survey, 'destination');
  });
  core.offerFault('dma-error', (random) => (random.chance(0.5) ? sender : receiver).failNext());
  core.onReset(reset);
  return {
    sender,
    receiver,
    connect(part) {
      sender.part = receiver.part = part;
    },
    wake: () => receiver.wake(),
  };
}
