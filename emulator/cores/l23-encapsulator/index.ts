import * as R from '../../../firmware/drivers/l23-encapsulator/registers.ts';
import { setU32BE } from '../../../hal/bytes.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Oscillator } from '../../kernel/oscillator.ts';
import { AsyncFifo } from '../../logic/async-fifo.ts';
import { ClockDomain } from '../../logic/domain.ts';
import { DwDataSync } from '../../logic/dw-data-sync.ts';
import { DwGraySync } from '../../logic/dw-gray-sync.ts';
import { Synchronizer } from '../../logic/synchronizer.ts';
import type { Core } from '../../model.ts';
import { addFastEthernetPort } from '../../wires/fixed-phy.ts';
import { Dataplane } from './dataplane.ts';
import { Receiver, Transmitter } from './ports.ts';

const { CONTROL, MAX_HEADER_BYTES } = R;
const WINDOW_BYTES = 0x1000;
const CORE_HZ = 50e6;
const BYTE_HZ = 12.5e6;
const FIFO_DEPTH = 16;
/** Longer than the worst skew of missampling, which is three cycles. */
const FILTER_CYCLES = 4;

/** Four clocks: the receiver's, the core's, the transmitter's and the bus's. */
export default function l23Encapsulator(core: Core, description: R.EncapsulatorDescription, machine: Machine): void {
  const { inputPort, outputPort, missampling = 1 } = description;
  const { clock, probes } = machine;
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const random = machine.random.fork(core.name);
  const crossing = { verifEn: missampling };
  const busClock = new ClockDomain(clock, machine.oscillator());
  const coreClock = new ClockDomain(clock, machine.oscillator(CORE_HZ));
  // A port's byte clock follows the wire, not the board's crystal.
  const [receiveClock, sendClock] = [0, 1].map(() => new ClockDomain(clock, new Oscillator(BYTE_HZ)));
  probes.mayDrop(['receive-fifo-full', 'bad-frame', 'link-down']);

  function counterIn(register: Register): DwGraySync {
    const counter = new DwGraySync(busClock, random, { width: 32, ...crossing });
    regs.onRead(register, () => Number(counter.destination.count));
    return counter;
  }

  const input = new AsyncFifo(FIFO_DEPTH, receiveClock, coreClock, random, crossing);
  const [received, overflows, bad] = [R.RECEIVED, R.OVERFLOWS, R.BAD_FRAMES].map(counterIn);
  new Receiver(addFastEthernetPort(machine, inputPort), receiveClock, input, (outcome, bytes) => {
    received.increment();
    if (outcome === 'stored') return;
    (outcome === 'receive-fifo-full' ? overflows : bad).increment();
    probes.onDrop?.(inputPort, outcome, bytes);
  });

  const output = new AsyncFifo(FIFO_DEPTH, coreClock, sendClock, random, crossing);
  const jack = addFastEthernetPort(machine, outputPort);
  const sent = counterIn(R.SENT);
  const sentBytes = new Synchronizer(busClock, random, crossing);
  regs.onRead(R.SENT_BYTES, () => Number(sentBytes.output));
  let total = 0n;
  new Transmitter(sendClock, output, (bytes) => {
    if (!jack.send(bytes)) probes.onDrop?.(outputPort, 'link-down', bytes);
    sent.increment();
    total = BigInt.asUintN(32, total + BigInt(bytes.length));
    sentBytes.drive(total);
  });

  const [control, active] = [coreClock, busClock].map((destination) => {
    const sync = new DwDataSync(destination, random, { width: 32, filtSize: 3, ...crossing });
    sync.filt = FILTER_CYCLES;
    return sync;
  });
  const banks = new Uint8Array(2 * MAX_HEADER_BYTES);
  const dataplane = new Dataplane({ input, output, control, active, banks });
  coreClock.add(() => dataplane.tick());
  regs.onRead(R.ACTIVE, () => Number(active.data));
  regs.onWrite(CONTROL, () => {
    if (regs.get(CONTROL.HEADER_BYTES) > MAX_HEADER_BYTES) {
      core.violation('header-too-long', `CONTROL.HEADER_BYTES is above ${MAX_HEADER_BYTES}`);
    }
    control.drive(BigInt(regs.getWord(CONTROL)));
  });
  regs.onWrite(R.HEADER, (word, _, index) => {
    const { settings } = dataplane;
    if (CONTROL.RUN.isSet(settings) && CONTROL.BANK.get(settings) === Math.floor(index / R.BANK_WORDS)) {
      core.violation('bank-in-use', 'HEADER was written in the bank that the core is sending from');
    }
    setU32BE(banks, 4 * index, word);
  });
}
