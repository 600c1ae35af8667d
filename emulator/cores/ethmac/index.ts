import * as R from '../../../firmware/drivers/ethmac/registers.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Survey } from '../../kernel/ownership.ts';
import type { Frame } from '../../wires/ethernet.ts';
import PhyModel from '../phy/index.ts';
import { Core } from './core.ts';
import { MiiMaster } from './mii.ts';
import { Receiver } from './receiver.ts';
import { Transmitter } from './transmitter.ts';

const { MODER, BD_CONTROL, BD_POINTER, TX_BD_NUM } = R;

const WINDOW_BYTES = 0x800;
const RUNNING = MODER.RXEN.mask | MODER.TXEN.mask;
const DROP_REASONS: readonly DropReason[] = ['receiver-off', 'no-buffer', 'too-short', 'frame-too-long', 'dma-error'];

export default class EthmacModel {
  readonly mdio: MiiMaster;
  private readonly core: Core;
  private readonly transmitter: Transmitter;
  private readonly receiver: Receiver;

  constructor(machine: Machine, name: string, description: R.EthmacDescription) {
    machine.probes.mayDrop(DROP_REASONS);
    const phy = machine.part(description.phy, PhyModel);
    this.core = new Core(machine, name, description.irq);
    const { regs } = this.core;
    this.mdio = new MiiMaster(machine, name, regs, description.clockHz);
    this.mdio.bus.attach(phy.address, phy);
    this.transmitter = new Transmitter(this.core, phy.jack, (bytes, corrupt) => this.receiver.receive(bytes, corrupt));
    this.receiver = new Receiver(this.core, this.transmitter.sender);
    phy.jack.onFrame = ({ bytes, corrupt }: Frame): void => {
      if (!regs.isSet(MODER.LOOPBCK)) this.receiver.receive(bytes, corrupt);
    };

    regs.onWrite(MODER, (written, previous) => this.setMode(written & ~previous));
    regs.onWrite(TX_BD_NUM, (written, previous) => {
      if (written > R.DESCRIPTORS) regs.state(TX_BD_NUM).value = previous;
      if (regs.state(MODER).value & RUNNING)
        this.core.violation('changed-while-running', 'TX_BD_NUM needs RXEN and TXEN off');
    });
    regs.onWrite(BD_CONTROL, (_, previous, index) => {
      this.checkOwner(previous, index);
      this.transmitter.poll();
    });
    regs.onWrite(BD_POINTER, (_, __, index) => this.checkOwner(this.core.controlOf(index), index));
    machine.bus.map(name, description.base, WINDOW_BYTES, regs);
    machine.owners.set(name, (survey) => this.survey(survey));
    machine.faults.offer('dma-error', name, (random) => this.injectBusError(random.chance(0.5) ? 'send' : 'receive'));
    machine.faults.offer('power-cut', name, () => {
      this.transmitter.rewind();
      this.mdio.reset();
      this.core.reset();
    });
  }

  /** The next frame's transfer in that direction fails. The core reports an overrun or an underrun, and carries on. */
  injectBusError(direction: 'receive' | 'send'): void {
    (direction === 'send' ? this.transmitter : this.receiver).failsNext = true;
  }

  private setMode(risen: number): void {
    if (MODER.DLYCRCEN.isSet(risen)) this.core.machine.diagnostics.unmodelled(this.core.name, 'the delayed CRC');
    if (MODER.RXEN.isSet(risen)) this.receiver.index = this.receiver.first % R.DESCRIPTORS;
    if (MODER.TXEN.isSet(risen)) this.transmitter.rewind();
    this.transmitter.poll();
  }

  private survey(survey: Survey): void {
    const { core } = this;
    for (let index = 0; index < R.DESCRIPTORS; index++) {
      const control = core.controlOf(index);
      if (!this.owns(control, index)) continue;
      if (index < this.receiver.first) survey.claim('source', core.pointerOf(index), BD_CONTROL.LENGTH.get(control));
      else survey.claim('destination', core.pointerOf(index), core.regs.get(R.PACKETLEN.MAXFL));
    }
  }

  private owns(control: number, index: number): boolean {
    return BD_CONTROL.OWN.isSet(control) && this.core.regs.isSet(index < this.receiver.first ? MODER.TXEN : MODER.RXEN);
  }

  private checkOwner(control: number, index: number): void {
    if (this.owns(control, index)) {
      this.core.violation('descriptor-owned', `descriptor ${index} was written while the core owns it`);
    }
  }
}
