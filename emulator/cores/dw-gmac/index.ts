import type { DwGmacPart } from '../../../firmware/drivers/dw-gmac/part.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { AccessSize, Device } from '../../kernel/bus.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Signal } from '../../kernel/signal.ts';
import { MdioBus } from '../../wires/mdio.ts';
import { attachPhys, jackTo } from '../../wires/phy-side.ts';
import { Core, FIFO_BYTES } from './core.ts';
import { Counters } from './counters.ts';
import { Filters } from './filters.ts';
import { FlowControl } from './flow-control.ts';
import { Management } from './management.ts';
import { Pps } from './pps.ts';
import { ReceiveDma } from './receive-dma.ts';
import { Receiver } from './receiver.ts';
import { SystemTime } from './system-time.ts';
import { Transmitter } from './transmitter.ts';

interface Description extends DwGmacPart {
  /** An earlier part: a `phy`, or a switch with a port for a MAC. */
  readonly phy: string;
}

const WINDOW_BYTES = 0x2000;
const RESET_NS = 2000;
const { CONFIG, HW_FEATURE, OP_MODE } = R;
const LINK_SETTINGS = CONFIG.PS.mask | CONFIG.FES.mask | CONFIG.DM.mask | CONFIG.LM.mask;
const UNMODELLED_SETTINGS = CONFIG.PRELEN.mask | CONFIG.IFG.mask | CONFIG.SARC.mask;
/** These still answer during a soft reset. */
const OUTSIDE_RESET = [R.BUS_MODE.offset, R.GMII_ADDR.offset, R.GMII_DATA.offset];

/** Synopsys DesignWare GMAC 3.7. */
export default class DwGmacModel implements Device {
  readonly pps: Signal;
  private readonly core: Core;
  private readonly transmitter: Transmitter;
  private readonly receiveDma: ReceiveDma;
  private readonly blocks: { reset(): void }[];
  private resetEndsAtNs = 0;

  constructor(machine: Machine, name: string, description: Description) {
    const mdio = new MdioBus();
    machine.probes.mdioBuses.set(name, mdio);
    attachPhys(machine, name, description.phy, mdio);
    const core = new Core(machine, name, description, jackTo(machine, name, description.phy));
    const counters = new Counters(core);
    const filters = new Filters(core);
    const time = new SystemTime(core);
    const pps = new Pps(core, time);
    const transmitter = new Transmitter(core, counters, time);
    const receiveDma = new ReceiveDma(core, counters);
    const receiver = new Receiver(core, filters, counters, time, receiveDma);
    const flowControl = new FlowControl(core, filters, transmitter);
    this.core = core;
    this.pps = pps.output;
    this.transmitter = transmitter;
    this.receiveDma = receiveDma;
    this.blocks = [filters, time, pps, transmitter, receiveDma, flowControl, new Management(core, mdio)];

    core.jack.onFrame = (frame): void => {
      if (!core.regs.isSet(CONFIG.RE) || core.regs.isSet(CONFIG.LM)) core.drop('receiver-off', frame.bytes);
      else if (core.matchesSpeed) receiver.take(frame);
      else core.drop('wrong-speed', frame.bytes);
    };
    transmitter.onLoopback = (frame): void => receiver.take(frame);
    receiver.onPause = (quanta): void => transmitter.pauseFor(quanta);
    receiveDma.onLevel = (): void => flowControl.follow(receiveDma.level);
    this.hookRegisters();
    this.reset();
    machine.bus.map(name, description.base, WINDOW_BYTES, this);
    machine.owners.set(name, (survey) => {
      transmitter.survey(survey);
      receiveDma.list.survey(survey, 'destination');
    });
    machine.faults.offer('dma-error', name, (random) => this.injectBusError(random.chance(0.5) ? 'send' : 'receive'));
    machine.faults.offer('power-cut', name, () => this.reset());
  }

  read(offset: number, size: AccessSize): number {
    this.continueReset();
    return this.core.regs.read(offset, size);
  }

  write(offset: number, size: AccessSize, value: number): void {
    if (this.continueReset() && !OUTSIDE_RESET.includes(offset)) {
      this.core.violation('write-during-reset', 'registers ignore writes until BUS_MODE.SWR has cleared');
    } else {
      this.core.regs.write(offset, size, value);
    }
  }

  /** The link partner enters or leaves low-power idle. */
  setPartnerIdle(isIdle: boolean): void {
    this.transmitter.lowPower.setPartnerIdle(isIdle);
  }

  /** The system bus answers an engine's next data access with an error. */
  injectBusError(engine: 'send' | 'receive'): void {
    (engine === 'send' ? this.transmitter : this.receiveDma).list.failsNextBuffer = true;
  }

  /** The next frame that is sent in half duplex is destroyed by a late collision. */
  injectLateCollision(): void {
    this.transmitter.collidesLate = true;
  }

  private hookRegisters(): void {
    const { core, transmitter } = this;
    const { regs } = core;
    regs.onWrite(R.BUS_MODE, (written) => {
      if (!R.BUS_MODE.SWR.isSet(written)) return;
      this.reset();
      regs.put(R.BUS_MODE.SWR, true);
      this.resetEndsAtNs = core.machine.clock.now + RESET_NS;
    });
    regs.onWrite(CONFIG, (written, previous) => this.configure(written, previous));
    regs.onWrite(OP_MODE, (written, previous) => {
      // A frame is in the transmit FIFO only while it is on the wire, so a flush has nothing to drop.
      regs.put(OP_MODE.FTF, false);
      const changed = written ^ previous;
      if (OP_MODE.TSF.isSet(changed) && OP_MODE.ST.isSet(previous)) {
        core.violation('mode-while-running', 'OP_MODE.TSF may change only while transmission is stopped');
      }
      if (OP_MODE.ST.isSet(changed)) transmitter.resume();
      if (OP_MODE.SR.isSet(changed)) this.receiveDma.resume();
    });
    regs.onRead(R.DEBUG, () => {
      const { RXFSTS, TPESTS, TXFSTS, TXPAUSED } = R.DEBUG;
      const sending = transmitter.isBusy ? TPESTS.mask | TXFSTS.mask : 0;
      return (
        sending | TXPAUSED.of(+transmitter.isPaused) | RXFSTS.of(Math.ceil((3 * this.receiveDma.level) / FIFO_BYTES))
      );
    });
  }

  private configure(written: number, previous: number): void {
    const { core } = this;
    const wasRunning = CONFIG.TE.isSet(previous) || CONFIG.RE.isSet(previous) || this.transmitter.isBusy;
    if (((written ^ previous) & LINK_SETTINGS) !== 0 && wasRunning) {
      core.violation(
        'link-change-while-running',
        'CONFIG: stop the transmitter and receiver before changing speed, duplex or loopback',
      );
    }
    if ((written & UNMODELLED_SETTINGS) !== 0)
      core.unmodelled('shorter preambles and gaps, and source address insertion');
    if (CONFIG.IPC.isSet(written) && core.layout.isEnhanced && !core.hasLongDescriptors) {
      core.violation('short-descriptors', 'checksum offload reports in word 4, which needs BUS_MODE.ATDS');
    }
    this.transmitter.poke();
  }

  /** Returns whether the reset is still going. It needs the PHY's clock, which stops while the PHY is silent. */
  private continueReset(): boolean {
    const { regs, jack, machine } = this.core;
    if (!regs.isSet(R.BUS_MODE.SWR)) return false;
    const isOver = machine.clock.now >= this.resetEndsAtNs && jack.offer.modes !== 0;
    regs.put(R.BUS_MODE.SWR, !isOver);
    return !isOver;
  }

  private reset(): void {
    const { regs, layout, part } = this.core;
    regs.reset();
    for (const feature of Object.values(HW_FEATURE.fields)) regs.put(feature, true);
    regs.put(HW_FEATURE.LARGE_HASH, part.hashBins !== 64);
    regs.put(HW_FEATURE.TS_2002, !layout.isEnhanced);
    regs.put(HW_FEATURE.TS_2008, layout.isEnhanced);
    regs.put(HW_FEATURE.ENHANCED, layout.isEnhanced);
    for (const block of this.blocks) block.reset();
    this.core.updateInterrupt();
  }
}
