// The two steps of indirect access: to the MAC's registers, and through two of those to the built-in PHY.

import { isFullDuplex, LinkMode, megabitsOf, type Register } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import type { Lock, Registers } from '../../model.ts';
import type PhyModel from '../phy/index.ts';
import type { Chip } from './core.ts';

const { MAC_CSR_CMD, MAC_CSR_DATA, PHY } = R;
const { MII_ACC, MII_DATA } = R.MAC;

const CSR_NS = 80;
const MDC_HZ = 2_500_000;

/** Returns their reset. */
export function addIndirectAccess(chip: Chip, phy: string): () => void {
  const { core, regs, mac } = chip;
  const mdio = core.mdio(phy);
  const csrDone = core.alarm(() => {
    const index = regs.get(MAC_CSR_CMD.INDEX);
    if (regs.isSet(MAC_CSR_CMD.READ)) regs.putWord(MAC_CSR_DATA, mac.read(index));
    else mac.write(index, regs.getWord(MAC_CSR_DATA));
    regs.put(MAC_CSR_CMD.BUSY, false);
  });

  /** While a command runs, neither it nor its data may be written, and the data may not be read. */
  function onCommand(file: Registers, [command, data]: Register[], lock: Omit<Lock, 'why'>, begin: () => void): void {
    const busy = `while ${file.nameOf(command)} was busy`;
    file.lock(command, { ...lock, why: `was written ${busy}` }, begin);
    file.lock(data, { ...lock, why: `was written ${busy}` });
    file.onRead(data, () => {
      if (lock.isLocked()) core.violation(lock.rule, `${file.nameOf(data)} was read ${busy}`);
      return file.getWord(data);
    });
  }

  onCommand(regs, [MAC_CSR_CMD, MAC_CSR_DATA], { isLocked: () => csrDone.isSet, rule: 'csr-busy' }, () => {
    if (regs.isSet(MAC_CSR_CMD.BUSY)) csrDone.after(CSR_NS);
  });
  // The write alone starts a transfer, whatever it puts in the busy bit.
  onCommand(mac, [MII_ACC, MII_DATA], { isLocked: () => mdio.isBusy, rule: 'mdio-busy' }, () => {
    const [address, register] = [mac.get(MII_ACC.PHY), mac.get(MII_ACC.REGISTER)];
    const value = mac.isSet(MII_ACC.WRITE) ? mac.get(MII_DATA.DATA) : undefined;
    mac.put(MII_ACC.BUSY, true);
    mdio.transfer({ address, register, value, mdcHz: MDC_HZ }, (onBus) => {
      mac.put(MII_DATA.DATA, onBus);
      mac.put(MII_ACC.BUSY, false);
      chip.update();
    });
  });
  return () => {
    csrDone.cancel();
    mdio.reset();
  };
}

/** Gives the PHY's own registers their behaviour. Returns whether the PHY interrupts. */
export function addPhyRegisters(chip: Chip, { regs, jack }: PhyModel): () => boolean {
  const { LINK_DOWN, NEGOTIATED, ENERGY } = PHY.CAUSES;
  let causes = 0;
  jack.onLink((link) => {
    causes |= link === LinkMode.Down ? LINK_DOWN.mask : NEGOTIATED.mask | ENERGY.mask;
    chip.update();
  });
  regs.onRead(PHY.CAUSES, () => {
    const taken = causes;
    causes = 0;
    return taken;
  });
  regs.onRead(PHY.MODE, () => regs.state(PHY.MODE).value | PHY.MODE.ENERGYON.of(Number(jack.link !== LinkMode.Down)));
  regs.onRead(PHY.SPECIAL, () => {
    if (jack.link === LinkMode.Down) return 0;
    const speed = megabitsOf(jack.link) === 100 ? PHY.SPECIAL.IS_100 : PHY.SPECIAL.IS_10;
    return speed.mask | PHY.SPECIAL.FULL_DUPLEX.of(Number(isFullDuplex(jack.link))) | PHY.SPECIAL.NEGOTIATED.mask;
  });
  return () => (causes & regs.state(PHY.MASK).value) !== 0;
}
