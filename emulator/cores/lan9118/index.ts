import { LinkMode } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { type BusMaster, type Core, type DropReason, offerBusErrors } from '../../model.ts';
import PhyModel from '../phy/index.ts';
import { Chip } from './core.ts';
import { type Eeprom, eepromOf } from './eeprom.ts';
import { mapHostBus } from './host-bus.ts';
import { addIndirectAccess, addPhyRegisters } from './indirect.ts';
import { Power } from './power.ts';
import { receiverOf } from './receiver.ts';
import { csmaRulesOf, transmitterOf } from './transmitter.ts';

const { HW_CFG, INT_CFG, INT_EN, PMT_CTRL, BYTE_TEST, GPT_CFG } = R;
const { CR } = R.MAC;

const PHY_ID = 0x0007c0d1;
const PHY_MODES = LinkMode.Half10 | LinkMode.Full10 | LinkMode.Half100 | LinkMode.Full100;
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

type Lan9118 = BusMaster & { readonly eeprom: Eeprom };

/** The chip does no DMA. With a bus error the next frame's words go wrong in its FIFO, and it raises TXE or RXE. */
export default function lan9118(core: Core, { port, width = 32 }: R.Lan9118Description, machine: Machine): Lan9118 {
  const chip: Chip = new Chip(
    core,
    () => transmitter.conditions() | receiver.conditions() | INT_EN.PHY.of(+isPhyInterrupting()),
  );
  const { regs, mac } = chip;
  const phyName = `${core.name}.phy`;
  const phy = new PhyModel(machine, phyName, { address: R.PHY_ADDRESS, port, id: PHY_ID, abilities: PHY_MODES }, R.PHY);
  machine.parts.set(phyName, phy);
  const isPhyInterrupting = addPhyRegisters(chip, phy);
  const resetIndirectAccess = addIndirectAccess(chip, phyName);
  const eeprom = eepromOf(chip);
  const power = new Power(chip, phy);
  const wire = core.ethernet({
    phy: phyName,
    dropReasons: DROP_REASONS,
    receive({ bytes, corrupt }) {
      if (power.isAsleep) {
        if (!corrupt) power.watch(bytes);
        wire.drop('asleep', bytes);
      } else if (!mac.isSet(CR.LOOPBK)) receiver.receive(bytes, corrupt);
    },
    onReady: () => transmitter.poll(),
    csmaRules: () => csmaRulesOf(chip),
  });
  const receiver = receiverOf(chip, wire);
  const transmitter = transmitterOf(chip, wire, receiver.receive);
  const resetDone = core.alarm(() => regs.put(HW_CFG.SRST, false));
  const resetHostBus = mapHostBus(chip, width === 16 ? 2 : 4, () =>
    resetDone.isSet ? RESETTING : power.isAsleep ? ASLEEP : null,
  );
  const timer = machine.clock.alarm(() => {
    timer.after((GPT_CFG.LOAD.mask + 1) * TIMER_STEP_NS);
    chip.raise(INT_EN.GPT);
  });

  /** The PHY keeps its settings, and the interrupt pin may keep its kind. */
  function reset(pinKind: number): void {
    for (const block of [regs, mac, power, transmitter, receiver]) block.reset();
    resetIndirectAccess();
    timer.cancel();
    regs.putWord(INT_CFG, pinKind);
    chip.update();
    eeprom.reload();
  }

  regs.onRead(HW_CFG, () => regs.getWord(HW_CFG) | HW_CFG.IS_32_BIT.of(Number(width === 32)));
  regs.onWrite(HW_CFG, (written) => {
    const sendKiB = HW_CFG.TX_KIB.get(written);
    if (HW_CFG.SRST.isSet(written)) {
      reset(regs.getWord(INT_CFG) & (INT_CFG.ACTIVE_HIGH.mask | INT_CFG.PUSH_PULL.mask));
      regs.put(HW_CFG.SRST, true);
      resetDone.after(RESET_NS);
    } else if (sendKiB < 2 || sendKiB > 14)
      core.violation('fifo-size', `HW_CFG gives the sender ${sendKiB} KiB, not 2 to 14`);
  });
  regs.onRead(R.FREE_RUN, () => core.oscillator(FREE_RUN_HZ).cyclesAt(core.nowNs) % 2 ** 32);
  regs.onRead(R.GPT_CNT, () => (timer.isSet ? Math.floor((timer.time - core.nowNs) / TIMER_STEP_NS) : R.GPT_CNT.reset));
  regs.onWrite(GPT_CFG, (written) => {
    if (GPT_CFG.ENABLE.isSet(written)) timer.after((GPT_CFG.LOAD.get(written) + 1) * TIMER_STEP_NS);
    else timer.cancel();
  });
  mac.onWrite(CR, (written, previous) => {
    if (CR.PADSTR.isSet(written)) core.unmodelled('stripping the padding');
    chip.raise(INT_EN.RXSTOP, CR.RXEN.isSet(previous & ~written));
    transmitter.poll();
  });
  core.onReset(() => {
    resetHostBus();
    reset(0);
  });
  eeprom.reload();
  return { ...offerBusErrors(core, transmitter, receiver), eeprom };
}
