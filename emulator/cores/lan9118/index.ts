import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Frame } from '../../wires/ethernet.ts';
import { Core } from './core.ts';
import { Eeprom } from './eeprom.ts';
import { HostBus } from './host-bus.ts';
import { Indirect } from './indirect.ts';
import { Power } from './power.ts';
import { Receiver } from './receiver.ts';
import { Transmitter } from './transmitter.ts';

const { HW_CFG, INT_CFG, INT_EN, PMT_CTRL, BYTE_TEST, GPT_CFG } = R;
const { CR } = R.MAC;

const WINDOW_BYTES = 0x100;
const RESET_NS = 2000;
const FREE_RUN_HZ = 25_000_000;
const TIMER_STEP_NS = 100_000;
const DROP_REASONS: readonly DropReason[] = [
  'receiver-off',
  'too-short',
  'receive-fifo-full',
  'fifo-error',
  'asleep',
  'reset',
];
const RESETTING = {
  rule: 'access-during-reset',
  why: 'during a reset',
  reads: [HW_CFG, PMT_CTRL, BYTE_TEST],
  writes: [],
};
const ASLEEP = { rule: 'access-while-asleep', why: 'before PMT_CTRL.READY', reads: [PMT_CTRL], writes: [BYTE_TEST] };

export default class Lan9118Model {
  readonly eeprom: Eeprom;
  private readonly core: Core;
  private readonly hostBus: HostBus;
  private readonly indirect: Indirect;
  private readonly power: Power;
  private readonly transmitter: Transmitter;
  private readonly receiver: Receiver;
  private readonly resetDone: Alarm;
  private readonly timer: Alarm;

  constructor(machine: Machine, name: string, { base, irq, port, width = 32 }: R.Lan9118Description) {
    machine.probes.mayDrop(DROP_REASONS);
    const core = new Core(machine, name, irq);
    const { regs, mac } = core;
    const { clock } = machine;
    this.core = core;
    this.indirect = new Indirect(core, port);
    const { phy } = this.indirect;
    this.eeprom = new Eeprom(core);
    this.power = new Power(core, phy);
    this.transmitter = new Transmitter(core, phy.jack, (bytes, corrupt) => this.receiver.receive(bytes, corrupt));
    this.receiver = new Receiver(core, this.transmitter.sender);
    this.hostBus = new HostBus(core, width === 16 ? 2 : 4);
    this.hostBus.lockOut = (): ReturnType<HostBus['lockOut']> =>
      this.resetDone.isSet ? RESETTING : this.power.isAsleep ? ASLEEP : null;
    this.resetDone = clock.alarm(() => regs.put(HW_CFG.SRST, false));
    this.timer = clock.alarm(() => {
      this.timer.after((GPT_CFG.LOAD.mask + 1) * TIMER_STEP_NS);
      core.raise(INT_EN.GPT);
    });
    core.conditions = (): number =>
      this.transmitter.conditions | this.receiver.conditions | INT_EN.PHY.of(Number(this.indirect.isPhyInterrupting));
    phy.jack.onFrame = (frame: Frame): void => this.receive(frame);

    regs.onRead(HW_CFG, () => regs.state(HW_CFG).value | HW_CFG.IS_32_BIT.of(Number(width === 32)));
    regs.onWrite(HW_CFG, (written) => this.configure(written));
    regs.onRead(R.FREE_RUN, () => machine.oscillator(FREE_RUN_HZ).cyclesAt(clock.now) % 2 ** 32);
    regs.onRead(R.GPT_CNT, () =>
      this.timer.isSet ? Math.floor((this.timer.time - clock.now) / TIMER_STEP_NS) : R.GPT_CNT.reset,
    );
    regs.onWrite(GPT_CFG, (written) => {
      if (GPT_CFG.ENABLE.isSet(written)) this.timer.after((GPT_CFG.LOAD.get(written) + 1) * TIMER_STEP_NS);
      else this.timer.cancel();
    });
    mac.onWrite(CR, (written, previous) => {
      if (CR.PADSTR.isSet(written)) core.unmodelled('stripping the padding');
      core.raise(INT_EN.RXSTOP, CR.RXEN.isSet(previous & ~written));
      this.transmitter.poll();
    });
    this.eeprom.reload();
    machine.bus.map(name, base, WINDOW_BYTES, this.hostBus);
    machine.faults.offer('dma-error', name, (random) => this.injectBusError(random.chance(0.5) ? 'send' : 'receive'));
    machine.faults.offer('power-cut', name, () => {
      this.hostBus.reset();
      this.reset(0);
    });
  }

  /** The chip does no DMA. Here the next frame's words go wrong in its FIFO, and it raises TXE or RXE. */
  injectBusError(direction: 'receive' | 'send'): void {
    (direction === 'send' ? this.transmitter : this.receiver).failsNext = true;
  }

  private receive({ bytes, corrupt }: Frame): void {
    if (!this.power.isAsleep) {
      if (!this.core.mac.isSet(CR.LOOPBK)) this.receiver.receive(bytes, corrupt);
      return;
    }
    if (!corrupt) this.power.watch(bytes);
    this.transmitter.sender.drop('asleep', bytes);
  }

  private configure(written: number): void {
    const { core } = this;
    const { regs } = core;
    const sendKiB = HW_CFG.TX_KIB.get(written);
    if (HW_CFG.SRST.isSet(written)) {
      this.reset(regs.state(INT_CFG).value & (INT_CFG.ACTIVE_HIGH.mask | INT_CFG.PUSH_PULL.mask));
      regs.put(HW_CFG.SRST, true);
      this.resetDone.after(RESET_NS);
    } else if (sendKiB < 2 || sendKiB > 14)
      core.violation('fifo-size', `HW_CFG gives the sender ${sendKiB} KiB, not 2 to 14`);
  }

  /** The PHY keeps its settings, and the interrupt pin may keep its kind. */
  private reset(pinKind: number): void {
    const { core } = this;
    for (const block of [core.regs, core.mac, this.indirect, this.power, this.transmitter, this.receiver])
      block.reset();
    this.timer.cancel();
    core.regs.state(INT_CFG).value = pinKind;
    core.update();
    this.eeprom.reload();
  }
}
