import * as R from '../../../firmware/drivers/intel-82540/registers.ts';
import { isFullDuplex, LinkMode, megabitsOf } from '../../../hal/contracts/ethernet-mac.ts';
import type { AccessSize, Device } from '../../kernel/bus.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Frame } from '../../wires/ethernet.ts';
import { MdioBus } from '../../wires/mdio.ts';
import PhyModel from '../phy/index.ts';
import Ppc4xxPciModel from '../ppc4xx-pci/index.ts';
import { Core } from './core.ts';
import { Eeprom } from './eeprom.ts';
import { Receiver } from './receiver.ts';
import { Transmitter } from './transmitter.ts';

const { CTRL, STATUS, MDIC, MdiOp, RCTL, TCTL, IMS } = R;

const WINDOW_BYTES = 0x20000;
const RING_BYTES = 0x30;
const CLASS_AND_REVISION = 0x02000003;
const RESET_NS = 1000;
const MDC_HZ = 2_500_000;
const DROP_REASONS: readonly DropReason[] = [
  'receiver-off',
  'too-short',
  'too-long',
  'bad-fcs',
  'receive-fifo-full',
  'dma-error',
  'bad-context',
  'reset',
];

export default class Intel82540Model implements Device {
  readonly eeprom: Eeprom;
  private readonly core: Core;
  private readonly phy: PhyModel;
  private readonly transmitter: Transmitter;
  private readonly receiver: Receiver;
  private readonly mdio = new MdioBus();
  private readonly mdioDone: Alarm;
  private resetEndNs = 0;

  constructor(machine: Machine, name: string, description: R.Intel82540Description) {
    machine.probes.mayDrop(DROP_REASONS);
    const card = { id: R.PCI_ID, classAndRevision: CLASS_AND_REVISION, memory: { bytes: WINDOW_BYTES, device: this } };
    const slot = machine.part(description.bus, Ppc4xxPciModel).plug(name, description.slot, card);
    this.phy = machine.part(description.phy, PhyModel);
    const core = new Core(machine, name, slot, this.phy.jack);
    const { regs, jack } = core;
    this.core = core;
    this.eeprom = new Eeprom(core);
    this.transmitter = new Transmitter(core);
    this.receiver = new Receiver(core, this.transmitter.sender);
    this.mdio.attach(this.phy.address, this.phy);
    machine.probes.mdioBuses.set(name, this.mdio);
    this.mdioDone = machine.clock.alarm(() => this.finishMdio());
    jack.onFrame = (frame: Frame): void => this.receiver.receive(frame);
    jack.onLink(() => core.raise(IMS.LSC));

    regs.onWrite(CTRL, (written, previous) => this.control(written, previous));
    regs.onRead(STATUS, () => this.status());
    regs.onWrite(MDIC, () => {
      if (this.mdioDone.isSet) core.violation('mdio-busy', 'MDIC was written before its READY bit');
      regs.put(MDIC.READY, false);
      this.mdioDone.after(this.mdio.begin(MDC_HZ));
    });
    regs.onWrite(RCTL, () => {
      if (regs.isSet(RCTL.LBM)) core.unmodelled('loopback');
      this.receiver.ring.check();
      this.receiver.wake();
    });
    regs.onWrite(TCTL, () => {
      if (regs.isSet(TCTL.SWXOFF)) this.receiver.flowControl.hold();
      regs.put(TCTL.SWXOFF, false);
      this.transmitter.ring.check();
      this.transmitter.wake();
    });

    this.eeprom.load();
    machine.owners.set(name, (survey) => {
      this.transmitter.survey(survey);
      this.receiver.survey(survey);
    });
    machine.faults.offer('dma-error', name, (random) => this.injectBusError(random.chance(0.5) ? 'send' : 'receive'));
    machine.faults.offer('power-cut', name, () => this.reset());
  }

  /** The next frame's transfer in that direction is aborted, and all DMA stops until a reset. */
  injectBusError(direction: 'receive' | 'send'): void {
    (direction === 'send' ? this.transmitter : this.receiver).ring.failsNext = true;
  }

  read(offset: number, size: AccessSize): number {
    const [device, base] = this.decode(offset);
    return device.read(offset - base, size);
  }

  write(offset: number, size: AccessSize, value: number): void {
    const [device, base] = this.decode(offset);
    device.write(offset - base, size, value);
  }

  private decode(offset: number): [Device, number] {
    const { core } = this;
    if (core.machine.clock.now < this.resetEndNs) {
      core.violation('access-during-reset', 'the chip must be left alone for a microsecond after CTRL.RST');
    }
    const isIn = (ring: number): boolean => offset >= ring && offset < ring + RING_BYTES;
    if (isIn(R.RECEIVE_RING)) return [this.receiver.ring.regs, R.RECEIVE_RING];
    return isIn(R.SEND_RING) ? [this.transmitter.ring.regs, R.SEND_RING] : [core.regs, 0];
  }

  private control(written: number, previous: number): void {
    const { core } = this;
    if (CTRL.PHY_RST.isSet(previous & ~written)) this.phy.powerUp();
    if (CTRL.FRCSPD.isSet(written) || CTRL.FRCDPX.isSet(written)) core.unmodelled("forcing the MAC's speed or duplex");
    if (!CTRL.RST.isSet(written)) return;
    this.reset();
    this.resetEndNs = core.machine.clock.now + RESET_NS;
  }

  /** The PHY and the PCI header keep their settings. */
  private reset(): void {
    this.core.reset();
    this.transmitter.reset();
    this.receiver.reset();
    this.mdioDone.cancel();
    this.eeprom.load();
  }

  private status(): number {
    const { regs, jack } = this.core;
    const link = regs.isSet(CTRL.SLU) ? jack.link : LinkMode.Down;
    const paused = STATUS.TXOFF.of(Number(this.transmitter.sender.isPaused));
    if (link === LinkMode.Down) return paused;
    return (
      paused |
      STATUS.LU.mask |
      STATUS.FD.of(Number(isFullDuplex(link))) |
      STATUS.SPEED.of(Math.log10(megabitsOf(link)) - 1)
    );
  }

  private finishMdio(): void {
    const { core, phy } = this;
    const { regs } = core;
    const op = regs.get(MDIC.OP);
    const [address, register] = [regs.get(MDIC.PHY), regs.get(MDIC.REGISTER)];
    const isThere = address === phy.address;
    if (op !== MdiOp.Read && op !== MdiOp.Write) {
      core.violation('mdio-bad-operation', `MDIC.OP is ${op}, which is neither a read nor a write`);
    } else if (op === MdiOp.Write) this.mdio.write(address, register, regs.get(MDIC.DATA));
    else {
      const value = this.mdio.read(address, register);
      if (isThere) regs.put(MDIC.DATA, value);
    }
    regs.put(MDIC.ERROR, !isThere);
    regs.put(MDIC.READY, true);
    if (regs.isSet(MDIC.INTERRUPT)) core.raise(IMS.MDAC);
  }
}
