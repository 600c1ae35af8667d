import { isFullDuplex, LinkMode, megabitsOf } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/intel-82540/registers.ts';
import type { Device } from '../../kernel/bus.ts';
import type { Machine } from '../../kernel/machine.ts';
import { type BusMaster, type Core, type DropReason, IEEE_RULES, offerBusErrors, type Registers } from '../../model.ts';
import PhyModel from '../phy/index.ts';
import Ppc4xxPciModel from '../ppc4xx-pci/index.ts';
import { Chip } from './core.ts';
import { type Eeprom, eepromOf } from './eeprom.ts';
import { receiverOf } from './receiver.ts';
import { Transmitter } from './transmitter.ts';

const { CTRL, STATUS, MDIC, MdiOp, TCTL, IMS } = R;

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

type Intel82540 = BusMaster & Device & { readonly eeprom: Eeprom };

/** After a bus error, all DMA stops until a reset. */
export default function intel82540(core: Core, description: R.Intel82540Description, machine: Machine): Intel82540 {
  const device: Device = {
    read: (offset, bytes) => decode(offset, (file, at) => file.read(at, bytes)),
    write: (offset, bytes, value) => decode(offset, (file, at) => file.write(at, value, bytes)),
  };
  const card = { id: R.PCI_ID, classAndRevision: CLASS_AND_REVISION, memory: { bytes: WINDOW_BYTES, device } };
  const slot = machine.part(description.bus, Ppc4xxPciModel).plug(core.name, description.slot, card);
  const phy = machine.part(description.phy, PhyModel);
  const regs = core.createRegisters(R);
  const mdio = core.mdio(description.phy);
  const wire = core.ethernet({
    phy: description.phy,
    dropReasons: DROP_REASONS,
    receive: (frame) => receiver.receive(frame),
    onReady: () => transmitter.step(),
    onLink: () => chip.raise(IMS.LSC),
    csmaRules: () => (isFullDuplex(wire.link) ? null : { ...IEEE_RULES, retries: regs.get(TCTL.CT) }),
  });
  const chip: Chip = new Chip(core, regs, slot, wire);
  const eeprom = eepromOf(chip);
  const transmitter = new Transmitter(chip);
  const receiver = receiverOf(chip);
  let resetEndNs = 0;

  function decode<T>(offset: number, access: (file: Registers, offset: number) => T): T {
    if (core.nowNs < resetEndNs) {
      core.violation('access-during-reset', 'the chip must be left alone for a microsecond after CTRL.RST');
    }
    const isIn = (ring: number): boolean => offset >= ring && offset < ring + RING_BYTES;
    if (isIn(R.RECEIVE_RING)) return access(receiver.ring.regs, offset - R.RECEIVE_RING);
    return isIn(R.SEND_RING) ? access(transmitter.ring.regs, offset - R.SEND_RING) : access(regs, offset);
  }

  /** The PHY and the PCI header keep their settings. */
  function reset(): void {
    for (const block of [chip, transmitter, receiver, mdio, eeprom]) block.reset();
  }

  regs.onWrite(CTRL, (written, previous) => {
    if (CTRL.PHY_RST.isSet(previous & ~written)) phy.powerUp();
    if (CTRL.FRCSPD.isSet(written) || CTRL.FRCDPX.isSet(written)) core.unmodelled("forcing the MAC's speed or duplex");
    if (!CTRL.RST.isSet(written)) return;
    reset();
    resetEndNs = core.nowNs + RESET_NS;
  });
  regs.onRead(STATUS, () => {
    const { link } = wire;
    const paused = STATUS.TXOFF.of(Number(wire.isPaused));
    if (link === LinkMode.Down || !regs.isSet(CTRL.SLU)) return paused;
    return (
      paused | STATUS.LU.mask | STATUS.FD.of(+isFullDuplex(link)) | STATUS.SPEED.of(Math.log10(megabitsOf(link)) - 1)
    );
  });
  regs.onWrite(MDIC, () => {
    if (mdio.isBusy) core.violation('mdio-busy', 'MDIC was written before its READY bit');
    const [op, address, register, data] = [MDIC.OP, MDIC.PHY, MDIC.REGISTER, MDIC.DATA].map((field) => regs.get(field));
    const finish = (onBus: number): void => {
      if (address === phy.address) regs.put(MDIC.DATA, onBus);
      regs.put(MDIC.ERROR, address !== phy.address);
      regs.put(MDIC.READY, true);
      if (regs.isSet(MDIC.INTERRUPT)) chip.raise(IMS.MDAC);
    };
    regs.put(MDIC.READY, false);
    if (op === MdiOp.Read || op === MdiOp.Write) {
      mdio.transfer({ address, register, value: op === MdiOp.Write ? data : undefined, mdcHz: MDC_HZ }, finish);
      return;
    }
    core.violation('mdio-bad-operation', `MDIC.OP is ${op}, which is neither a read nor a write`);
    finish(data);
  });
  regs.onWrite(TCTL, () => {
    if (regs.isSet(TCTL.SWXOFF)) receiver.flowControl.hold();
    regs.put(TCTL.SWXOFF, false);
    transmitter.ring.check();
    transmitter.wake();
  });
  core.ownsMemory((survey) => {
    transmitter.survey(survey);
    receiver.survey(survey);
  });
  core.onReset(reset);
  eeprom.reset();
  return { ...device, ...offerBusErrors(core, transmitter.ring, receiver.ring), eeprom };
}
