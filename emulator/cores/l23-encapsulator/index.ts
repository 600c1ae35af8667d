import * as registers from '../../../firmware/drivers/l23-encapsulator/registers.ts';
import { setU32BE } from '../../../hal/bytes.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Oscillator } from '../../kernel/oscillator.ts';
import type { Random } from '../../kernel/random.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { AsyncFifo } from '../../logic/async-fifo.ts';
import { ClockDomain } from '../../logic/domain.ts';
import { DwDataSync } from '../../logic/dw-data-sync.ts';
import { DwGraySync } from '../../logic/dw-gray-sync.ts';
import { Synchronizer, type SyncParameters } from '../../logic/synchronizer.ts';
import { addFastEthernetPort } from '../../wires/fixed-phy.ts';
import { Dataplane } from './dataplane.ts';
import { Receiver, Transmitter } from './ports.ts';

const { ACTIVE, BAD_FRAMES, BANK_WORDS, CONTROL, HEADER, MAX_HEADER_BYTES, OVERFLOWS, RECEIVED, SENT, SENT_BYTES } =
  registers;

const WINDOW_BYTES = 0x1000;
const CORE_HZ = 50e6;
const BYTE_HZ = 12.5e6;
const FIFO_DEPTH = 16;
/** Longer than the worst skew of missampling, which is three cycles. */
const FILTER_CYCLES = 4;

/** Four clocks: the receiver's, the core's, the transmitter's and the bus's. */
export default class EncapsulatorModel {
  private readonly regs: RegisterFile;
  private readonly random: Random;
  private readonly crossing: SyncParameters;
  private readonly busClock: ClockDomain;
  private readonly coreClock: ClockDomain;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    { base, inputPort, outputPort, missampling = 1 }: registers.EncapsulatorDescription,
  ) {
    this.regs = new RegisterFile(name, registers, machine.diagnostics);
    this.random = machine.random.fork(name);
    this.crossing = { verifEn: missampling };
    this.busClock = new ClockDomain(machine.clock, machine.oscillator());
    this.coreClock = new ClockDomain(machine.clock, machine.oscillator(CORE_HZ));
    this.addDataplane(this.addReceiver(inputPort), this.addTransmitter(outputPort));
    machine.probes.mayDrop(['receive-fifo-full', 'bad-frame', 'link-down']);
    machine.bus.map(name, base, WINDOW_BYTES, this.regs);
  }

  private addReceiver(port: number): AsyncFifo {
    const domain = this.byteClock();
    const fifo = new AsyncFifo(FIFO_DEPTH, domain, this.coreClock, this.random, this.crossing);
    const [received, overflows, bad] = [RECEIVED, OVERFLOWS, BAD_FRAMES].map((register) => this.counter(register));
    new Receiver(addFastEthernetPort(this.machine, port), domain, fifo, (outcome, bytes) => {
      received.increment();
      if (outcome === 'stored') return;
      (outcome === 'receive-fifo-full' ? overflows : bad).increment();
      this.machine.probes.onDrop?.(port, outcome, bytes);
    });
    return fifo;
  }

  private addTransmitter(port: number): AsyncFifo {
    const domain = this.byteClock();
    const fifo = new AsyncFifo(FIFO_DEPTH, this.coreClock, domain, this.random, this.crossing);
    const jack = addFastEthernetPort(this.machine, port);
    const sent = this.counter(SENT);
    const sentBytes = new Synchronizer(this.busClock, this.random, this.crossing);
    this.regs.onRead(SENT_BYTES, () => Number(sentBytes.output));
    let total = 0n;
    new Transmitter(domain, fifo, (bytes) => {
      if (!jack.send(bytes)) this.machine.probes.onDrop?.(port, 'link-down', bytes);
      sent.increment();
      total = BigInt.asUintN(32, total + BigInt(bytes.length));
      sentBytes.drive(total);
    });
    return fifo;
  }

  private addDataplane(input: AsyncFifo, output: AsyncFifo): void {
    const { regs } = this;
    const [control, active] = [this.filtered(this.coreClock), this.filtered(this.busClock)];
    const banks = new Uint8Array(2 * MAX_HEADER_BYTES);
    const dataplane = new Dataplane({ input, output, control, active, banks });
    this.coreClock.add(() => dataplane.tick());
    regs.onRead(ACTIVE, () => Number(active.data));
    regs.onWrite(CONTROL, () => {
      if (regs.get(CONTROL.HEADER_BYTES) > MAX_HEADER_BYTES) {
        this.violation('header-too-long', `CONTROL.HEADER_BYTES is above ${MAX_HEADER_BYTES}`);
      }
      control.drive(BigInt(regs.state(CONTROL).value));
    });
    regs.onWrite(HEADER, (word, _, index) => {
      const { settings } = dataplane;
      if (CONTROL.RUN.isSet(settings) && CONTROL.BANK.get(settings) === Math.floor(index / BANK_WORDS)) {
        this.violation('bank-in-use', 'HEADER was written in the bank that the core is sending from');
      }
      setU32BE(banks, 4 * index, word);
    });
  }

  /** A port's byte clock follows the wire, not the board's crystal. */
  private byteClock(): ClockDomain {
    return new ClockDomain(this.machine.clock, new Oscillator(BYTE_HZ));
  }

  private counter(register: Register): DwGraySync {
    const counter = new DwGraySync(this.busClock, this.random, { width: 32, ...this.crossing });
    this.regs.onRead(register, () => Number(counter.destination.count));
    return counter;
  }

  private filtered(destination: ClockDomain): DwDataSync {
    const sync = new DwDataSync(destination, this.random, { width: 32, filtSize: 3, ...this.crossing });
    sync.filt = FILTER_CYCLES;
    return sync;
  }

  private violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }
}
